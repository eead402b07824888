package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.WrittenFiles;
import dev.weir.runtime.output.upkeep.OrphanLog;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BinaryOperator;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableOperations;
import org.apache.iceberg.exceptions.CommitStateUnknownException;
import org.apache.iceberg.exceptions.NoSuchTableException;
import org.apache.iceberg.exceptions.ValidationException;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.LocationProvider;
import org.apache.iceberg.io.OutputFile;

/**
 * Wraps a table's operations. Each attempt at a commit passes the fence and gets its marker, and its files are noted in the journal. If the
 * reply to a commit is lost, this looks in the table for the outcome.
 */
final class FencedOperations implements TableOperations {
    private final TableOperations delegate;
    private final OrphanLog journal;
    private final FileIO journalingIo = new JournalingFileIO();

    /** Gets the base and the result of each attempt, and returns the metadata to commit. */
    private BinaryOperator<TableMetadata> beforeCommit = (base, next) -> next;

    private OrphanLog.Segment page;
    private TableMetadata lastSeen;
    private boolean stale;
    /** An attempt that was given up can still succeed for as long as the table's snapshot is the one that it started from. */
    private boolean commitInDoubt = true;

    FencedOperations(TableOperations delegate, Volume volume) {
        this.delegate = delegate;
        this.lastSeen = delegate.current();
        this.journal = OrphanLog.of(volume, requireNonNullElse(lastSeen.uuid(), lastSeen.location()));
        this.page = journal.newSegment();
    }

    /** Returns the table as it was last read. */
    Table table() {
        return new BaseTable(this, "weir", report -> {});
    }

    TableFiles files() {
        return TableFiles.of(table(), delegate.io(), journal);
    }

    /** Returns a FileIO that notes nothing in the journal. */
    FileIO plainIo() {
        return delegate.io();
    }

    OrphanLog journal() {
        return journal;
    }

    /** Whether it is certain that the files of failed attempts will never become part of the table. */
    boolean hasNoCommitInDoubt() {
        return !commitInDoubt;
    }

    /** Unlike {@link #current}, this never calls the catalog. */
    TableMetadata lastSeen() {
        return lastSeen;
    }

    TableMetadata reload() {
        stale = true;
        return refresh();
    }

    void commit(Runnable update, WrittenFiles files, BinaryOperator<TableMetadata> fence) throws IOException {
        beforeCommit = fence;
        commitInDoubt = true;
        Snapshot read = lastSeen.currentSnapshot();
        try {
            update.run();
            commitInDoubt = false;
            for (OrphanLog.Segment taskPage : files.pages()) {
                taskPage.delete();
            }
            page.delete();
        } catch (ValidationException e) {
            throw new IcebergErrors.ConflictException(e);
        } catch (IllegalArgumentException e) {
            // Iceberg cannot validate from a snapshot that has expired, or that the catalog does not show.
            throw Objects.equals(read, lastSeen.currentSnapshot()) ? e : new IcebergErrors.ConflictException(e);
        } finally {
            beforeCommit = (base, next) -> next;
            page = journal.newSegment();
        }
    }

    @Override
    public TableMetadata current() {
        lastSeen = delegate.current();
        return lastSeen;
    }

    /** Iceberg calls this before and after each commit. It fetches the metadata only after a {@link #reload}, since a commit on a stale base fails. */
    @Override
    public TableMetadata refresh() {
        if (stale) {
            if (delegate.refresh() == null) {
                throw new NoSuchTableException("The table is gone");
            }
            stale = false;
        }
        return current();
    }

    @Override
    public void commit(TableMetadata base, TableMetadata metadata) {
        TableMetadata next = beforeCommit.apply(base, metadata);
        try {
            delegate.commit(base, next);
        } catch (RuntimeException e) {
            // A client that repeats a request whose reply was lost gets a conflict with its own commit. Iceberg would
            // then delete the files of that commit.
            if (!hasLanded(base, next, e)) {
                throw e;
            }
        }
    }

    private boolean hasLanded(TableMetadata base, TableMetadata next, RuntimeException error) {
        Snapshot added = next.currentSnapshot();
        TableMetadata now;
        try {
            now = reload();
        } catch (RuntimeException e) {
            error.addSuppressed(e);
            throw new CommitStateUnknownException(error);
        }
        if (added == null || base.snapshot(added.snapshotId()) != null) {
            return false;
        }
        // Snapshot expiry, or a catalog that shows no history, may hide the snapshot. The marker's property stays.
        Optional<String> marker = next.properties().keySet().stream()
                .filter(name -> name.startsWith(IcebergMarkers.PREFIX)
                        && !Objects.equals(
                                next.properties().get(name), base.properties().get(name)))
                .findFirst();
        if (marker.isPresent()) {
            return Objects.equals(
                    now.properties().get(marker.get()), next.properties().get(marker.get()));
        }
        if (now.snapshot(added.snapshotId()) != null) {
            return true;
        }
        if (base.currentSnapshot() != null
                && now.snapshot(base.currentSnapshot().snapshotId()) == null) {
            throw new CommitStateUnknownException(error);
        }
        return false;
    }

    @Override
    public FileIO io() {
        return journalingIo;
    }

    @Override
    public String metadataFileLocation(String name) {
        return delegate.metadataFileLocation(name);
    }

    @Override
    public LocationProvider locationProvider() {
        return delegate.locationProvider();
    }

    /** Notes the manifests that a commit writes. Iceberg calls it from several threads. */
    private final class JournalingFileIO implements FileIO {
        @Override
        public InputFile newInputFile(String location) {
            return delegate.io().newInputFile(location);
        }

        @Override
        public InputFile newInputFile(String location, long length) {
            return delegate.io().newInputFile(location, length);
        }

        @Override
        public OutputFile newOutputFile(String location) {
            page.add(location);
            return delegate.io().newOutputFile(location);
        }

        @Override
        public void deleteFile(String location) {
            delegate.io().deleteFile(location);
        }

        @Override
        public Map<String, String> properties() {
            return delegate.io().properties();
        }
    }
}
