package dev.weir.runtime.input.admission;

import dev.weir.api.spec.DebeziumSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.runtime.input.change.Truncates;
import dev.weir.runtime.input.eventtime.EventTimePolicy;
import dev.weir.runtime.input.evolution.ChangePosition;
import dev.weir.runtime.input.evolution.SchemaTracker;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.key.KeyReader;
import dev.weir.runtime.input.format.legacy.UnformattedLogicalTypes;
import dev.weir.runtime.input.lookup.LookupFiles;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.spark.task.TaskResults;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/**
 * What a task needs to admit records. It is the same for every batch of one schema.
 *
 * @param schemas null if the spec leaves nothing to the messages
 * @param debezium null unless the records may be changes that leave values out
 */
public record Admission(
        RowLayout layout,
        Decoder.Factory decoders,
        @Nullable EventTimePolicy policy,
        Rules rules,
        KeyReader.Factory keys,
        SchemaTracker.@Nullable Factory schemas,
        SchemaUpgrader.Rules upgrades,
        @Nullable DebeziumSpec debezium)
        implements Serializable {
    /** The inputs that a batch's plan and its epoch fix, so that a replay treats each record the same way. */
    public record Bounds(
            Instant watermark,
            Instant plannedAt,
            boolean spellsStatedValues,
            BatchLimit limit,
            Truncates truncates,
            LookupFiles lookups)
            implements Serializable {
        public Bounds with(LookupFiles files) {
            return new Bounds(watermark, plannedAt, spellsStatedValues, limit, truncates, files);
        }

        /** For records that are read again, outside any batch. None of them is late, and their lookups give nulls. */
        public static Bounds forReread(boolean spellsStatedValues, @Nullable ChangePosition truncatedAt) {
            return new Bounds(
                    Instant.EPOCH,
                    Instant.now(),
                    spellsStatedValues,
                    BatchLimit.NONE,
                    new Truncates(truncatedAt, false),
                    LookupFiles.NONE);
        }
    }

    private record Numbered(int index, int place, Slice slice) implements Serializable {}

    public static Admission of(
            PipelineSpec spec,
            SourceSchema schema,
            RowLayout layout,
            Format format,
            @Nullable EventTimePolicy policy,
            Rules rules,
            SchemaUpgrader.Rules upgrades) {
        SourceSpec source = spec.source();
        return new Admission(
                layout,
                format.decoders(layout.decoded(), layout.schema().size()),
                policy,
                rules,
                KeyReader.Factory.of(source, format, spec.zone()),
                SchemaTracker.Factory.of(spec, format, schema),
                upgrades,
                source.hasEnvelope() || layout.upserts() ? source.debeziumOptions() : null);
    }

    /** For records that are read a second time, and so cannot change the schema. */
    public Admission forReread(List<Rules.Check> checks) {
        return new Admission(
                layout,
                decoders,
                policy,
                new Rules(checks, rules.failures(), rules.changes(), rules.events(), List.of(), rules.lookups()),
                keys,
                schemas == null ? null : schemas.forReread(),
                upgrades,
                debezium);
    }

    /** A new decoder, which keeps what the spec uses. */
    Decoder decoderOf(Decoder.Factory factory, Bounds bounds) {
        Decoder decoder = factory.create();
        if (!bounds.spellsStatedValues()) {
            UnformattedLogicalTypes.applyTo(decoder);
        }
        if (layout.metadata().contains(MetadataColumn.SOURCE)) {
            decoder.keepSources();
        }
        if (layout.metadata().contains(MetadataColumn.REST)) {
            decoder.undeclared().keepValues();
        }
        return decoder;
    }

    @Nullable
    SchemaUpgrader upgradesOf(Decoder usual, Bounds bounds) {
        return schemas == null ? null : new SchemaUpgrader(this, usual, factory -> decoderOf(factory, bounds));
    }

    /** Reads one slice in a task. {@code place} is the slice's index in its batch, which all parts of a cut slice share. */
    public Iterator<InternalRow> read(
            Slice slice, int place, Bounds bounds, RejectionWriter deadLetters, Consumer<SliceResult> whenDone)
            throws IOException {
        var reader = new SliceReader(this, slice, place, bounds, deadLetters, whenDone);
        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> reader.close());
        return reader;
    }

    /**
     * The batch's rows, read by at most {@code tasks} tasks. A task adds a slice's result when it has read the slice to
     * its end.
     */
    public JavaRDD<InternalRow> rows(
            JavaSparkContext spark,
            List<Slice> slices,
            int tasks,
            Bounds bounds,
            RejectionWriter.Factory deadLetters,
            TaskResults<SliceResult> results) {
        if (slices.isEmpty()) {
            return spark.emptyRDD();
        }
        List<Numbered> numbered = new ArrayList<>();
        int place = -1;
        for (Slice slice : slices) {
            place += slice.part() == 0 ? 1 : 0;
            numbered.add(new Numbered(numbered.size(), place, slice));
        }
        return Tasks.read(
                spark,
                numbered,
                Math.min(tasks, slices.size()),
                each -> read(
                        each.slice(),
                        each.place(),
                        bounds,
                        deadLetters.open(RejectionWriter.ADMISSION + each.index()),
                        results::add));
    }
}
