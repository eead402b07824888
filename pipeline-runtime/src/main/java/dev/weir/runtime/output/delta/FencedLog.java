package dev.weir.runtime.output.delta;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.sink.Marker;
import dev.weir.runtime.output.store.SinkDirectory;
import java.io.IOException;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaLog;
import org.apache.spark.sql.delta.Snapshot;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** A table's log, which takes this driver's commits only through its fence. */
final class FencedLog {
    private static final int MAX_TRIES = 10;

    private final SparkSession spark;
    private final SinkDirectory directory;
    private final DeltaFence fence;
    private final String name;
    private @Nullable DeltaLog opened;

    interface Write {
        void onto(Snapshot table, Stamp stamp, boolean again) throws IOException;
    }

    FencedLog(SparkSession spark, SinkDirectory directory, DeltaFence fence, String name) {
        this.spark = spark;
        this.directory = directory;
        this.fence = fence;
        this.name = name;
    }

    /** Tries again when another writer gets in the way. The write is given the version of the table that it starts from. */
    void commit(Snapshot checked, @Nullable Marker marker, Write write) throws IOException {
        for (int tries = 1; ; tries++) {
            Snapshot table = snapshot();
            fence.requireOwn(table);
            requireSameColumns(checked, table);
            try {
                write.onto(table, fence.stamp(marker, table), tries > 1);
                if (marker != null) {
                    requireLanded();
                    fence.committed(marker);
                }
                return;
            } catch (Exception e) {
                Optional<Fault> fault = DeltaWriter.faultOf(e);
                if (fault.isEmpty()) {
                    throw e;
                }
                if (fault.get() != Fault.TRANSIENT || tries == MAX_TRIES) {
                    requireSameColumns(checked, snapshot());
                    throw explain(fault.get(), e);
                }
            }
        }
    }

    private void requireLanded() throws IOException {
        if (!fence.hasLanded(this::freshSnapshot)) {
            throw passing("another engine has expired the log during the commit, so the batch is written again");
        }
    }

    /** The rows were checked against the table as it was. */
    private void requireSameColumns(Snapshot checked, Snapshot now) {
        if (!Objects.equals(checked.metadata().schemaString(), now.metadata().schemaString())
                || !Objects.equals(
                        checked.metadata().partitionColumns(), now.metadata().partitionColumns())
                || !checked.metadata().configuration().equals(now.metadata().configuration())) {
            throw passing("another writer has just changed its columns or properties");
        }
    }

    /** For rows that were chosen by the versions of the stored ones, of which another writer may since have stored a newer. */
    void requireSameRows(long read, Snapshot now) throws IOException {
        for (long version = read + 1; version <= now.version(); version++) {
            if (fence.markers()
                    .commits()
                    .info(version)
                    .filter(DeltaCommits.Info::isUpkeep)
                    .isEmpty()) {
                throw passing("another writer has changed rows since their versions were read");
            }
        }
    }

    Failure passing(String cause) {
        return Fault.TRANSIENT.failure(name, cause, null);
    }

    private Failure explain(Fault fault, Exception error) {
        return fault == Fault.TRANSIENT
                ? fault.failure(
                        name,
                        "other writers change the same files again and again: " + Failure.unknownCause(error),
                        error)
                : fault.failure(
                        name,
                        DeltaWriter.words(error)
                                + ". Match spec.transform to the table, or write to another path in a new epoch",
                        error);
    }

    /** Its version is -1 if there is no table yet. */
    Snapshot snapshot() {
        try {
            return open().update(false, Option.empty(), Option.empty());
        } catch (Exception e) {
            Optional<Fault> fault = DeltaWriter.faultOf(e);
            if (fault.isEmpty()) {
                throw e;
            }
            throw explain(fault.get(), e);
        }
    }

    /** Asks no storage. */
    Optional<Snapshot> lastSeen() {
        return Optional.ofNullable(opened).map(DeltaLog::unsafeVolatileSnapshot);
    }

    private Snapshot freshSnapshot() {
        DeltaLog.invalidateCache(spark, new Path(directory.location()));
        return snapshot();
    }

    DeltaLog open() {
        directory.sparkSettings().forEach(spark.conf()::set);
        opened = DeltaLog.forTable(spark, new Path(directory.location()));
        return opened;
    }
}
