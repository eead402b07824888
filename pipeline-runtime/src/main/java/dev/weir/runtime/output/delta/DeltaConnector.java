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
    static final String READER_BATCH_SIZE = "spark.sql.parquet.columnarReaderBatchSize";

    private static final String PATH = "spec.sink.delta";
    private static final Pattern ILLEGAL_IN_NAMES = Pattern.compile("[ ,;{}()\n\t=]");

    @Override
    public void validate(Output output, Problems problems) {
        problems.attempt(() -> OutputColumns.partitioning(PATH + ".partitionBy", spec.partitionBy(), output.columns()));
        for (StructField column : output.columns().fields()) {
            boolean hasIllegalName = DataTypes.createStructType(List.of(column))
                    .existsRecursively(type -> type instanceof StructType struct
                            && Arrays.stream(struct.fieldNames())
                                    .anyMatch(name ->
                                            ILLEGAL_IN_NAMES.matcher(name).find()));
            problems.addIf(
                    hasIllegalName,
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

    /** The audit reports a data file that is in the log but not in the directory as missing rows. */
    @Override
    public Contents scan(Output output, Contents.Request request) {
        SparkSession spark = request.spark();
        var log = new TableLog(spark, context.directory(spec, context.plan().id()), spec.path());
        long version = log.snapshot().version();
        spark.conf().set("spark.sql.files.ignoreMissingFiles", true);
        return new Contents(
                () -> version < 0 ? request.none() : Contents.json(log.rowsAt(version)),
                output.hasKeys(),
                true,
                List.of());
    }

    /** Each open table has a session of its own, and a snapshot of its log. */
    @Override
    public int maxOpenTables() {
        return 64;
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
                // A merge's source is a spool, which gives the same rows each time it is read.
                "spark.databricks.delta.merge.materializeSource",
                "none",
                // A merge that changes no row must still store its marker.
                "spark.databricks.delta.skipRecordingEmptyCommits",
                false,
                // Delta would verify that list against the whole log, at every commit if the zone is not UTC.
                "spark.databricks.delta.allFilesInCrc.enabled",
                false,
                "spark.sql.parquet.outputTimestampType",
                "TIMESTAMP_MICROS"));
        // By default, Parquet's readers and writers buffer hundreds or thousands of rows, however large.
        settings.putAll(Map.of(
                READER_BATCH_SIZE,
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
