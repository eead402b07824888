package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.spark.session.SessionExtension;
import io.delta.sql.DeltaSparkSessionExtension;
import java.util.HashMap;
import java.util.Map;
import org.apache.spark.sql.delta.catalog.DeltaCatalog;

/** What Delta needs in the pipeline's Spark session. */
final class DeltaSession {
    static final String ROWS_READ_AT_ONCE = "spark.sql.parquet.columnarReaderBatchSize";

    private DeltaSession() {}

    static SessionExtension extension() {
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
        return new SessionExtension(new DeltaSparkSessionExtension(), settings);
    }
}
