package dev.weir.runtime.output.delta;

import dev.weir.runtime.spark.Trees;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.SetTransaction;
import org.apache.spark.sql.execution.metric.SQLMetric;
import scala.Option;
import scala.collection.Seq;
import scala.collection.immutable.Map$;

/**
 * A commit that Weir is about to make, and the metadata that it will carry.
 *
 * @param base the snapshot that the commit builds on
 * @param txn names the marker's copy. Unlike the user metadata, it stays in Delta's checkpoints after its commit has expired.
 */
record PendingCommit(Snapshot base, String userMetadata, Optional<SetTransaction> txn) {
    /** The session settings for writing this commit. Any other commit made while they are set would carry the marker too. */
    Map<String, String> settings(String writeZone, boolean hasKeys) {
        Map<String, String> settings = new HashMap<>();
        settings.put("spark.databricks.delta.commitInfo.userMetadata", userMetadata);
        settings.put(DeltaWriter.TIME_ZONE, writeZone);
        if (txn.isPresent()) {
            settings.put("spark.databricks.delta.write.txnAppId", txn.get().appId());
            settings.put(
                    "spark.databricks.delta.write.txnVersion",
                    Long.toString(txn.get().version()));
        }
        if (hasKeys) {
            settings.put(DeltaWriter.MAX_RECORDS_PER_FILE, Integer.toString(DeltaWriter.MAX_ROWS_PER_KEYED_FILE));
        }
        return settings;
    }

    DeltaOperations.Write writeOperation(SaveMode mode, Option<Seq<String>> partitionBy) {
        return new DeltaOperations.Write(mode, partitionBy, Option.empty(), Option.apply(userMetadata));
    }

    /** Delta refuses the commit if another driver of the same name has committed since the transaction began. */
    void commit(OptimisticTransaction transaction, List<? extends Action> files, DeltaOperations.Operation operation) {
        txn.ifPresent(own -> transaction.readTxn().$plus$eq(own.appId()));
        transaction.commit(
                Trees.seq(Stream.<Action>concat(txn.stream(), files.stream()).toList()), operation);
    }

    /** Adds the metrics that the table's history shows, as Delta's own commands do for their commits. */
    static void addMetrics(SparkSession spark, OptimisticTransaction transaction, Map<String, Number> counts) {
        counts.forEach((name, count) -> {
            var metric = new SQLMetric("sum", 0);
            metric.set(count.longValue());
            transaction.registerSQLMetrics(
                    spark, Map$.MODULE$.<String, SQLMetric>empty().updated(name, metric));
        });
    }
}
