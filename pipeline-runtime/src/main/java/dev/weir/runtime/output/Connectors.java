package dev.weir.runtime.output;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.output.console.ConsoleConnector;
import dev.weir.runtime.output.delta.DeltaConnector;
import dev.weir.runtime.output.delta.DeltaLookupTable;
import dev.weir.runtime.output.iceberg.IcebergConnector;
import dev.weir.runtime.output.iceberg.IcebergLookupTable;
import dev.weir.runtime.output.jdbc.JdbcConnector;
import dev.weir.runtime.output.jdbc.JdbcLookupTable;
import dev.weir.runtime.output.kafka.KafkaConnector;
import dev.weir.runtime.output.kafka.TopicLookupTable;
import dev.weir.runtime.output.parquet.ParquetConnector;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Previewable;
import dev.weir.runtime.spark.session.SinkLibraries;
import java.nio.file.Path;

/** The one list of table formats. */
public final class Connectors {
    private Connectors() {}

    public static Connector of(PipelineSpec pipeline, ConnectorContext context) {
        SinkSpec spec = pipeline.sink();
        SinkLibraries.add(spec.type().field());
        return switch (spec.type()) {
            case PARQUET -> new ParquetConnector(requireNonNull(spec.parquet()), context);
            case DELTA -> new DeltaConnector(requireNonNull(spec.delta()), context);
            case ICEBERG -> new IcebergConnector(requireNonNull(spec.iceberg()), pipeline.source(), context);
            case KAFKA -> new KafkaConnector(requireNonNull(spec.kafka()), pipeline.source(), context);
            case JDBC -> new JdbcConnector(requireNonNull(spec.jdbc()), context);
            case CONSOLE -> new ConsoleConnector(context, false, Previewable.TAKES_ALL);
        };
    }

    /** The table of a lookup, given its {@link LookupSpec#asPipeline}. It writes only in {@code scratch}. */
    public static LookupTable lookupTable(PipelineSpec table, ConnectorContext context, Path scratch) {
        SinkSpec spec = table.sink();
        SinkLibraries.add(spec.type().field());

        return switch (spec.type()) {
            case DELTA -> new DeltaLookupTable(new DeltaConnector(requireNonNull(spec.delta()), context), scratch);
            case ICEBERG -> new IcebergLookupTable(requireNonNull(spec.iceberg()), table.source(), context);
            case JDBC -> new JdbcLookupTable(requireNonNull(spec.jdbc()), context.secrets());
            case PARQUET, KAFKA, CONSOLE -> new TopicLookupTable(table.source(), context, scratch);
        };
    }
}
