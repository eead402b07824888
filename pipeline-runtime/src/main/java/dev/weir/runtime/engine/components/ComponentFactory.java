package dev.weir.runtime.engine.components;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.backup.BackupStore;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.output.deadletter.DeadLetterTopic;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.PrintStream;
import java.util.Optional;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Builds a pipeline's components from its spec. Unless there are executors, that touches neither the source, the sink nor the volume. */
public record ComponentFactory(
        Volume volume, Secrets secrets, PrintStream console, ExecutorSetup executors, Endpoints endpoints) {
    public ComponentFactory(Volume volume, Secrets secrets, PrintStream console) {
        this(volume, secrets, console, ExecutorSetup.NONE, Endpoints.OF_THE_SPEC);
    }

    public ComponentFactory withEndpoints(Endpoints others) {
        return new ComponentFactory(volume, secrets, console, executors, others);
    }

    /** Throws an {@link InvalidSpecException} with the mistakes that only Spark can see. */
    public PipelineComponents build(Pipeline pipeline) {
        PipelineSpec spec = pipeline.spec();
        PipelinePlan plan = PipelinePlan.of(pipeline);
        Connector connector = endpoints.connector(spec, new ConnectorContext(plan, volume, secrets, console));
        SparkSession spark = SparkSessions.open(spec, executors, connector.sparkExtension());
        Format format = Formats.of(spec.source(), spec.zone(), secrets);
        var checkpoint = new Checkpoint(volume.checkpoint(plan.epoch()));
        return new PipelineComponents(
                pipeline,
                plan,
                volume,
                spark,
                format,
                endpoints.source(pipeline, volume, secrets, splitter(spec, format), checkpoint.listings()),
                connector,
                new RouteCompiler(spec, plan, spark, format, connector).compile(SourceSchema.NONE),
                deadLetters(spec),
                checkpoint,
                backupStore(pipeline),
                pipeline.predecessor().flatMap(this::backupStore));
    }

    private Optional<BackupStore> backupStore(Pipeline pipeline) {
        return Optional.ofNullable(pipeline.spec().checkpoint().backup())
                .map(backup -> new BackupStore(pipeline, backup, secrets));
    }

    private static FileSplitter splitter(PipelineSpec spec, Format format) {
        return format.splitter(spec.source().usesMessageSchema() ? new StructType() : SourceSchema.NONE.fields(spec));
    }

    private DeadLetters deadLetters(PipelineSpec spec) {
        String topic = spec.deadLetter().topic();
        return new DeadLetters(
                spec.deadLetter(),
                volume,
                topic == null ? null : new DeadLetterTopic(KafkaConnection.toSource(spec.source(), secrets), topic));
    }
}
