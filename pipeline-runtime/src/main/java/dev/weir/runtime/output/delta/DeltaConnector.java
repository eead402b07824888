package dev.weir.runtime.output.delta;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.ConnectorContext;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Scannable;
import dev.weir.runtime.output.table.Table;
import dev.weir.runtime.output.table.TableRequest;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.spark.session.SessionExtension;
import io.delta.sql.DeltaSparkSessionExtension;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.catalog.DeltaCatalog;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Writes a Delta Lake table, one commit for each batch that has rows. */
public record DeltaConnector(SinkSpec.Delta spec, ConnectorContext context) implements Connector, Scannable {
    static final String ROWS_READ_AT_ONCE = "spark.sql.parquet.columnarReaderBatchSize";

    private static final String PATH = "spec.sink.delta";
    private static final Pattern BARRED_IN_NAMES = Pattern.compile("[ ,;{}()\n\t=]");

    @Override
    public void validate(Output output, Problems problems) {
        problems.attempt(() -> OutputColumns.partitioning(PATH + ".partitionBy", spec.partitionBy(), output.columns()));
        for (StructField column : output.columns().fields()) {
            boolean barredName = DataTypes.createStructType(List.of(column))
                    .existsRecursively(type -> type instanceof StructType struct
                            && Arrays.stream(struct.fieldNames())
                                    .anyMatch(name ->
                                            BARRED_IN_NAMES.matcher(name).find()));
            problems.addIf(
                    barredName,
                    PATH,
                    "cannot store the column " + column.name()
                            + ", as Delta bars spaces and ,;{}()= in names; rename it with AS");
        }
        OutputColumns.refuseIntervals(PATH, output.columns(), problems);
    }

    @Override
    public Table open(TableRequest request) throws IOException {
        return new DeltaLakeTable(
                spec, request.resources().register(context.directory(spec, request.pipelineId())), context, request);
    }

    /** A file that the log names and the directory lacks shows as missing rows. */
    @Override
    public Contents scan(Output output, Contents.Request request) {
        SparkSession spark = request.spark();
        var log = new TableLog(spark, context.directory(spec, context.plan().id()), "Delta table " + spec.path());
        long version = log.snapshot().version();
        spark.conf().set("spark.sql.files.ignoreMissingFiles", true);
        return new Contents(
                () -> version < 0 ? request.none() : Contents.json(log.rowsAt(version)),
                output.hasKeys(),
                true,
                List.of());
    }

    @Override
    public Optional<SessionExtension> sparkExtension() {
        Map<String, Object> settings = new HashMap<>(Map.of(
                "spark.sql.catalog.spark_catalog",
                DeltaCatalog.class.getName(),
                "spark.databricks.delta.snapshotPartitions",
                1,
                "spark.databricks.delta.schema.autoMerge.enabled",
                true,
                // The source of a merge is a spool, which reads the same each time.
                "spark.databricks.delta.merge.materializeSource",
                "none",
                // A merge that changes no row must still store its marker.
                "spark.databricks.delta.skipRecordingEmptyCommits",
                false,
                // Delta would check that list against the whole log, and outside UTC do so at every commit.
                "spark.databricks.delta.allFilesInCrc.enabled",
                false,
                "spark.sql.parquet.outputTimestampType",
                "TIMESTAMP_MICROS"));
        // By default readers and writers hold hundreds or thousands of rows, whatever their size.
        settings.putAll(Map.of(
                ROWS_READ_AT_ONCE,
                8,
                "parquet.block.size",
                Compaction.ROW_GROUP_BYTES,
                "parquet.page.size.row.check.min",
                1,
                "parquet.page.size.row.check.max",
                Compaction.ROWS_BETWEEN_SIZE_CHECKS));
        return Optional.of(new SessionExtension(new DeltaSparkSessionExtension(), settings));
    }
}
