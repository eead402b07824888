package dev.weir.runtime.output.delta;

import dev.weir.runtime.spark.session.SessionExtension;
import io.delta.sql.DeltaSparkSessionExtension;
import java.util.Map;
import org.apache.spark.sql.delta.catalog.DeltaCatalog;

/** What Delta needs in the pipeline's Spark session. */
final class DeltaSession {
    private DeltaSession() {}

    static SessionExtension extension() {
        return new SessionExtension(
                new DeltaSparkSessionExtension(),
                Map.of(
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
    }
}
