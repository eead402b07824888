package dev.weir.runtime.output.delta;

import static java.util.stream.Collectors.toMap;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.table.CommitConflictException;
import java.io.File;
import java.net.URI;
import java.util.ConcurrentModificationException;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.lang3.function.FailableSupplier;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.DeltaTableFeatureException;
import org.apache.spark.sql.delta.DeltaThrowable;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.schema.InvariantViolationException;
import org.apache.spark.sql.internal.SQLConf;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** Reads a table's snapshots, and translates Delta's errors. */
final class TableLog {
    private final SparkSession spark;
    private final SinkDirectory directory;
    private final String name;
    private @Nullable DeltaLog lastOpened;

    TableLog(SparkSession spark, SinkDirectory directory, String path) {
        this.spark = spark;
        this.directory = directory;
        this.name = "Delta table " + path;
    }

    SparkSession spark() {
        return spark;
    }

    SinkDirectory directory() {
        return directory;
    }

    String name() {
        return name;
    }

    /** Reads the latest snapshot, whose version is -1 if the table does not exist. */
    Snapshot snapshot() {
        directory.sparkSettings().forEach(spark.conf()::set);
        try {
            Snapshot latest = DeltaLog.forTable(spark, new Path(directory.location()))
                    .update(false, Option.empty(), Option.empty());
            lastOpened = latest.deltaLog();
            return latest;
        } catch (Exception e) {
            if (isRefusal(e)) {
                throw refusal(e);
            }
            throw e;
        }
    }

    /** The last snapshot that this process has read or committed. This makes no request, so it cannot fail. */
    Optional<Snapshot> cachedSnapshot() {
        return Optional.ofNullable(lastOpened).map(DeltaLog::unsafeVolatileSnapshot);
    }

    /** Reads the latest snapshot without Delta's cache. */
    Snapshot freshSnapshot() {
        DeltaLog.invalidateCache(spark, new Path(directory.location()));
        return snapshot();
    }

    Dataset<Row> rowsAt(long version) {
        return spark.read().format("delta").option("versionAsOf", version).load(directory.location());
    }

    /** Runs the work with these settings in the session, and then restores the earlier values. */
    <T, E extends Exception> T withSettings(Map<String, String> settings, FailableSupplier<T, E> work) throws E {
        // The public RuntimeConfig would refuse to change Delta's prefix for file names.
        SQLConf session = spark.sessionState().conf();
        Map<String, String> before =
                settings.keySet().stream().filter(session::contains).collect(toMap(key -> key, session::getConfString));
        settings.forEach(session::setConfString);
        try {
            return work.get();
        } finally {
            settings.keySet().forEach(session::unsetConf);
            before.forEach(session::setConfString);
        }
    }

    static OptimisticTransaction startTransaction(Snapshot table) {
        return table.deltaLog().startTransaction(Option.empty(), Option.apply(table));
    }

    /** The table's directory, or empty if the table is in object storage. */
    static Optional<File> localDirectory(Snapshot table) {
        URI location = table.deltaLog().dataPath().toUri();
        return "file".equals(location.getScheme()) ? Optional.of(new File(location.getPath())) : Optional.empty();
    }

    static boolean isConflict(Throwable error) {
        return Failure.isCausedBy(error, ConcurrentModificationException.class);
    }

    /** Whether the table itself has refused the operation. An error of the environment, such as a full disk, is no refusal. */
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

    /** Delta's message for a violated constraint quotes the row, so it is marked as sensitive. */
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
