package dev.weir.runtime.output.delta;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.table.CommitConflictException;
import java.util.ConcurrentModificationException;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.DeltaTableFeatureException;
import org.apache.spark.sql.delta.DeltaThrowable;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.schema.InvariantViolationException;
import scala.Option;

/**
 * A table's log, and the meaning of Delta's errors.
 *
 * @param name the table, as messages call it
 */
record TableLog(SparkSession spark, SinkDirectory directory, String name) {
    DeltaLog open() {
        directory.sparkSettings().forEach(spark.conf()::set);
        return DeltaLog.forTable(spark, new Path(directory.location()));
    }

    /** The latest version, which is -1 if there is no table yet. */
    Snapshot snapshot() {
        try {
            return open().update(false, Option.empty(), Option.empty());
        } catch (Exception e) {
            if (isRefusal(e)) {
                throw refusal(e);
            }
            throw e;
        }
    }

    /** As {@link #snapshot}, with nothing taken from Delta's cache. */
    Snapshot freshSnapshot() {
        DeltaLog.invalidateCache(spark, new Path(directory.location()));
        return snapshot();
    }

    Dataset<Row> rowsAt(long version) {
        return spark.read().format("delta").option("versionAsOf", version).load(directory.location());
    }

    static boolean isConflict(Throwable error) {
        return Failure.isCausedBy(error, ConcurrentModificationException.class);
    }

    /** False for an error that is not the table's, such as a full disk. */
    static boolean isRefusal(Throwable error) {
        return Failure.causes(error).stream()
                .anyMatch(cause -> cause instanceof AnalysisException
                        || cause instanceof InvariantViolationException
                        || cause instanceof DeltaTableFeatureException
                        || (cause instanceof DeltaThrowable && cause instanceof UnsupportedOperationException));
    }

    CommitConflictException conflict(Exception error) {
        return new CommitConflictException(Fault.TRANSIENT.failure(
                name, "other writers change the same files again and again: " + Failure.unknownCause(error), error));
    }

    /** Delta words a broken constraint with the row's values. */
    Failure refusal(Exception error) {
        String all = Failure.rootCauseInFull(error);
        String cause = Failure.isCausedBy(error, InvariantViolationException.class)
                ? Sensitive.of(all, "a row breaks one of its constraints")
                : all;
        return Fault.FATAL.failure(
                name, cause + ". Match spec.transform to the table, or write to another path in a new epoch", error);
    }

    Failure transientFailure(String cause) {
        return Fault.TRANSIENT.failure(name, cause, null);
    }
}
