package dev.weir.runtime.output.delta;

import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.hadoop.fs.FileStatus;
import org.apache.spark.sql.delta.CurrentTransactionInfo;
import org.apache.spark.sql.delta.IsolationLevel;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.SnapshotIsolation$;
import org.apache.spark.sql.delta.util.FileNames;
import scala.Option;

/**
 * A transaction that another writer's appends do not get in the way of. An append reads nothing, so the table is then as if it had come just
 * after this commit. Without that, a merge that takes longer than the pause between two appends would never get through.
 */
final class AheadOfAppends extends OptimisticTransaction {
    private final DeltaCommits commits;

    AheadOfAppends(Snapshot table, DeltaCommits commits) {
        super(table.deltaLog(), Option.empty(), table);
        this.commits = commits;
    }

    @Override
    public CurrentTransactionInfo checkForConflictsAgainstVersion(
            CurrentTransactionInfo own, FileStatus other, IsolationLevel level) {
        try {
            boolean append = commits.info(FileNames.deltaVersion(other))
                    .filter(DeltaCommits.Info::isAppend)
                    .isPresent();
            return super.checkForConflictsAgainstVersion(own, other, append ? SnapshotIsolation$.MODULE$ : level);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
