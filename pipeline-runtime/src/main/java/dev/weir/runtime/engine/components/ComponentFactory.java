package dev.weir.runtime.engine.components;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.backup.BackupStore;
import dev.weir.runtime.engine.checkpoint.Checkpoint;
import dev.weir.runtime.input.Sources;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.output.Sinks;
import dev.weir.runtime.output.deadletter.DeadLetterTopic;
import dev.weir.runtime.output.deadletter.DeadLetters;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
import java.io.PrintStream;
import java.util.Optional;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Builds a pipeline's components from its spec. With no executors, it touches neither the source, the sink nor the volume. */
public record ComponentFactory(Volume volume, Secrets secrets, PrintStream console, ExecutorSetup executors) {
    public ComponentFactory(Volume volume, Secrets secrets, PrintStream console) {
        this(volume, secrets, console, ExecutorSetup.NONE);
    }

    /** Throws an {@link InvalidSpecException} with the mistakes that only Spark can see. */
    public PipelineComponents build(Pipeline pipeline) {
        PipelineSpec spec = pipeline.spec();
        Sink sink = Sinks.of(new SinkContext(pipeline, volume, secrets, console));
        SparkSession spark = SparkSessions.open(spec, executors, sink.sparkExtension());
        sink.use(spark);
        Format format = Formats.of(spec.source(), spec.zone(), secrets);
        var checkpoint = new Checkpoint(volume.checkpoint(spec.checkpoint().epoch()));
        return new PipelineComponents(
                        pipeline,
                        volume,
                        spark,
                        format,
                        Sources.of(pipeline, volume, secrets, splitter(spec, format), checkpoint.listings()),
                        sink,
                        sink::shape,
                        deadLetters(spec),
                        checkpoint,
                        backupStore(pipeline),
                        pipeline.predecessor()
                                .map(former -> new PipelineComponents.Predecessor(
                                        former.id(), () -> sinkOf(former, spark), backupStore(former))),
                        null)
                .under(SourceSchema.NONE);
    }

    private Sink sinkOf(Pipeline former, SparkSession spark) {
        Sink sink = Sinks.of(new SinkContext(former, volume, secrets, console));
        sink.use(spark);
        return sink;
    }

    private Optional<BackupStore> backupStore(Pipeline pipeline) {
        return Optional.ofNullable(pipeline.spec().checkpoint().backup())
                .map(backup -> new BackupStore(pipeline, backup, secrets));
    }

    public static FileSplitter splitter(PipelineSpec spec, Format format) {
        return format.splitter(spec.source().followsMessages() ? new StructType() : SourceSchema.NONE.fields(spec));
    }

    private DeadLetters deadLetters(PipelineSpec spec) {
        String topic = spec.deadLetter().topic();
        return new DeadLetters(
                spec.deadLetter(),
                volume,
                topic == null ? null : new DeadLetterTopic(KafkaConnection.toSource(spec.source(), secrets), topic));
    }
}
