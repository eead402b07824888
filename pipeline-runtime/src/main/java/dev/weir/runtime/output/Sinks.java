package dev.weir.runtime.output;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.output.console.ConsoleSink;
import dev.weir.runtime.output.delta.DeltaSink;
import dev.weir.runtime.output.iceberg.IcebergSink;
import dev.weir.runtime.output.jdbc.JdbcSink;
import dev.weir.runtime.output.kafka.KafkaSink;
import dev.weir.runtime.output.parquet.ParquetSink;
import dev.weir.runtime.output.sink.Sink;
import dev.weir.runtime.output.sink.SinkContext;
import dev.weir.runtime.output.upsert.UpsertSink;
import dev.weir.runtime.spark.session.SinkLibraries;

/** The one list of sinks. */
public final class Sinks {
    private Sinks() {}

    public static Sink of(SinkContext context) {
        SinkSpec spec = context.pipeline().spec().sink();
        SinkLibraries.add(spec.kind().type().field());
        Sink sink = switch (spec.kind().type()) {
            case PARQUET -> new ParquetSink(requireNonNull(spec.parquet()), context);
            case DELTA -> new DeltaSink(requireNonNull(spec.delta()), context);
            case ICEBERG -> new IcebergSink(requireNonNull(spec.iceberg()), context);
            case KAFKA -> new KafkaSink(requireNonNull(spec.kafka()), context);
            case JDBC -> new JdbcSink(requireNonNull(spec.jdbc()), context);
            case CONSOLE -> new ConsoleSink(context);
        };
        return inItsMode(sink, context);
    }

    /** In upsert mode a sink gets one whole row, or one delete, for each key of a batch. */
    public static Sink inItsMode(Sink sink, SinkContext context) {
        return context.pipeline().spec().upsert() == null ? sink : new UpsertSink(sink, context);
    }
}
