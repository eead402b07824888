package dev.weir.runtime.output.delta;

import org.apache.commons.io.function.Uncheck;
import org.apache.hadoop.fs.FileStatus;
import org.apache.spark.sql.delta.CurrentTransactionInfo;
import org.apache.spark.sql.delta.IsolationLevel;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.SnapshotIsolation$;
import org.apache.spark.sql.delta.util.FileNames;
import scala.Option;

/**
 * A transaction that does not conflict with another writer's blind appends. Such an append reads nothing, so the result is as if it had come
 * after this commit. Otherwise a merge that takes longer than the pause between two appends would never commit.
 */
final class AppendTolerantTransaction extends OptimisticTransaction {
    private final DeltaCommits commits;

    AppendTolerantTransaction(Snapshot table, DeltaCommits commits) {
        super(table.deltaLog(), Option.empty(), table);
        this.commits = commits;
    }

    @Override
    public CurrentTransactionInfo checkForConflictsAgainstVersion(
            CurrentTransactionInfo own, FileStatus other, IsolationLevel level) {
        boolean isAppend = Uncheck.get(() -> commits.info(FileNames.deltaVersion(other)))
                .filter(DeltaCommits.Info::isAppend)
                .isPresent();
        return super.checkForConflictsAgainstVersion(own, other, isAppend ? SnapshotIsolation$.MODULE$ : level);
    }
}
