package dev.weir.runtime.engine.components;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Pipeline;
import dev.weir.api.edit.FingerprintChanges;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.backup.BackupStore;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.lookup.LookupStore;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.draft.DraftConnector;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.Scratch;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import org.apache.spark.sql.SparkSession;

/**
 * The parts of a pipeline that do not depend on the schema of its messages.
 *
 * @param declaredRoute empty if the spec leaves the schema, or the keys, to the messages, or has lookups, whose tables have their types
 * @param predecessorsBackup the backup of the pipeline that {@code spec.renamedFrom} names
 */
public record PipelineComponents(
        Pipeline pipeline,
        PipelinePlan plan,
        Volume volume,
        SparkSession spark,
        Format format,
        Source source,
        Connector connector,
        LookupStore lookups,
        Optional<Route> declaredRoute,
        DeadLetters deadLetters,
        Checkpoint checkpoint,
        Optional<BackupStore> backupStore,
        Optional<BackupStore> predecessorsBackup,
        SnapshotTurns snapshotTurns,
        Runnable closeClients)
        implements AutoCloseable {
    public PipelineSpec spec() {
        return pipeline.spec();
    }

    /**
     * Compiles the route for a discovered schema, over which the spec takes precedence. It asks the tables of lookups for their columns. It is empty if the schema or the keys are still unknown. Throws
     * an {@link InvalidSpecException} with the mistakes that only Spark can find.
     */
    public Optional<Route> compile(SourceSchema learnt) {
        return new RouteCompiler(spec(), plan, spark, format, connector, lookups).compile(learnt);
    }

    /** Whether these run a rebuild, whose rows go to a draft and not yet to the table. */
    public boolean isDraft() {
        return connector instanceof DraftConnector;
    }

    public Scratch scratch() {
        return Scratch.on(volume, plan.epoch());
    }

    /** Identifies the sink and the start settings, so that the group offsets of an earlier pipeline of the same name are not taken for this one's. */
    public String lineage() {
        return lineageOf(spec(), source);
    }

    public static String lineageOf(PipelineSpec spec, Source source) {
        return UUID.nameUUIDFromBytes((spec.sink().kind().identity() + source.startSettings()).getBytes(UTF_8))
                .toString();
    }

    /** What a batch reads: a range of the source, or in a redrive some dead letters. */
    public List<Slice> slices(BatchPlan batch, Commit last, UUID queryId) throws IOException {
        return batch.redrive() == null
                ? source.slices(batch.from(), batch.until())
                : deadLetters.slices(last.redrive(), batch.redrive(), queryId, source.contexts());
    }

    /** What may not change within an epoch. Without a route, it lacks the part that describes the state. */
    public Map<String, String> shape(Optional<Route> route) {
        PipelineSpec spec = spec();
        Map<String, String> shape = new TreeMap<>(
                route.map(compiled -> compiled.query().stateShape()).orElse(Map.of()));
        Optional.ofNullable(spec.upsert()).map(FingerprintChanges::of).ifPresent(shape::putAll);
        shape.put(Fingerprint.OWNER, pipeline.id());
        Optional.ofNullable(pipeline.table()).ifPresent(name -> shape.put(Fingerprint.TABLE, name));
        shape.put("spec.mode", spec.mode().name().toLowerCase(Locale.ROOT));
        shape.put("spec.source", source.identity());
        shape.put("spec.sink", spec.sink().kind().identity());
        return shape;
    }

    @Override
    public void close() {
        try {
            connector.close();
        } finally {
            closeClients.run();
        }
    }
}
