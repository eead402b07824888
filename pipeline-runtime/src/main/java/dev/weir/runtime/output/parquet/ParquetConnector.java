package dev.weir.runtime.output.parquet;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Scannable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.query.Query;
import java.io.IOException;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructField;

/** Writes a directory of plain Parquet files. */
public record ParquetConnector(SinkSpec.Parquet spec, ConnectorContext context) implements Connector, Scannable {
    private static final String PARTITION_BY = "spec.sink.parquet.partitionBy";

    @Override
    public void validate(Output output, Problems problems) {
        problems.attempt(() -> OutputColumns.partitioning(PARTITION_BY, spec.partitionBy(), output.columns()));
    }

    /** Sorts by the folders' columns, so that a task has one file open at a time. */
    @Override
    public Dataset<Row> arrange(Dataset<Row> given) {
        Dataset<Row> rows = given.drop(Query.KEY);
        List<StructField> folders = OutputColumns.resolve(PARTITION_BY, spec.partitionBy(), rows.schema());
        return folders.isEmpty() ? rows : rows.sortWithinPartitions(OutputColumns.columns(folders));
    }

    @Override
    public Table open(TableRequest request) throws IOException {
        SinkDirectory directory = request.resources().register(context.directory(spec, request.pipelineId()));
        directory.open();
        return new ParquetTable(directory, spec.partitionBy(), context.plan(), request);
    }

    @Override
    public Contents scan(Output output, Contents.Request request) throws IOException {
        return ParquetContents.of(context.directory(spec, context.plan().id()), request);
    }
}
