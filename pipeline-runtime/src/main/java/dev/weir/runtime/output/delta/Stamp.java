package dev.weir.runtime.output.delta;

import dev.weir.runtime.spark.Trees;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.SetTransaction;

/**
 * What one commit of Weir's says of itself.
 *
 * @param transaction names the marker's copy. Unlike the user metadata, it stays in the table's checkpoints when its commit expires.
 */
record Stamp(String userMetadata, Optional<SetTransaction> transaction) {
    /** For a commit by one of Delta's own commands. No other in the session may have these, or it would carry the marker too. */
    Map<String, String> settings() {
        Map<String, String> settings =
                new HashMap<>(Map.of("spark.databricks.delta.commitInfo.userMetadata", userMetadata));
        transaction.ifPresent(named -> settings.putAll(Map.of(
                "spark.databricks.delta.write.txnAppId",
                named.appId(),
                "spark.databricks.delta.write.txnVersion",
                Long.toString(named.version()))));
        return settings;
    }

    /** Delta refuses the commit if another driver of the same name has made one since the transaction began. */
    void commit(OptimisticTransaction open, List<? extends Action> files, DeltaOperations.Operation operation) {
        transaction.ifPresent(named -> open.readTxn().$plus$eq(named.appId()));
        open.commit(
                Trees.seq(Stream.<Action>concat(transaction.stream(), files.stream())
                        .toList()),
                operation);
    }
}
