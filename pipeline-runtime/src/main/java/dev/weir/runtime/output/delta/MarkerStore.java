package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.store.SinkDirectory;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Table;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Supplier;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.SetTransaction;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** Stores one pipeline's markers. Each is in its commit, and has a copy in the pipeline's folder in case another engine expires that commit. */
final class MarkerStore {
    /** A pipeline that is not known to have run searches this many commits, for a marker that an earlier release stored without a copy. */
    private static final int RECENT_COMMITS = 100;

    private static final String COPY_PREFIX = "marker-";

    private final SinkDirectory directory;
    private final DeltaMarkers markers;

    private @Nullable String tableId;

    /** The version at which the table was opened. If the pipeline had no marker then, later searches stop here. */
    private long searched;

    /** The versions for which a copy of the marker exists. */
    private final NavigableSet<Long> copies = new TreeSet<>();

    MarkerStore(SinkDirectory directory, String pipelineId) {
        this.directory = directory;
        this.markers = new DeltaMarkers(new DeltaCommits(directory), pipelineId);
    }

    DeltaMarkers inLog() {
        return markers;
    }

    /** The version at which a search for markers stops, or -1 to search the whole log. */
    static long searchFloor(Snapshot table, boolean ranBefore) {
        return ranBefore ? -1 : Math.max(-1, table.version() - RECENT_COMMITS);
    }

    /** Finds the marker when the table is opened. The result means what that of {@link Table#marker} does. */
    Optional<Marker> recover(Snapshot table, long floor) throws IOException {
        searched = table.version();
        tableId = table.version() < 0 ? null : table.metadata().id();
        copies.clear();
        directory.list(folder()).stream()
                .filter(name -> name.matches(COPY_PREFIX + "[0-9]{1,18}"))
                .forEach(name -> copies.add(Long.parseLong(name.substring(COPY_PREFIX.length()))));
        Optional<Marker> found = find(table, floor);
        if (found.isPresent()
                && !copies.isEmpty()
                && mayHaveExpiredBefore(copies.last())
                && found.get().isSameBatch(copy(copies.last()).orElse(null))) {
            Optional<Long> landed = txnVersion(table);
            found = landed.isEmpty() ? found : Optional.of(copy(landed.get()).orElse(found.get()));
        }
        boolean searchedAll =
                table.version() < 0 || (floor < 0 && markers.commits().info(0).isPresent());
        return found.or(() -> Optional.of(Marker.NONE).filter(any -> searchedAll));
    }

    private Optional<Marker> find(Snapshot table, long floor) throws IOException {
        Optional<Marker> inLog = markers.at(table.version(), floor);
        if (inLog.isPresent()
                || table.version() < 0
                || directory.list(folder()).stream().noneMatch(name -> name.startsWith(COPY_PREFIX))) {
            return inLog;
        }
        Optional<Long> version = txnVersion(table);
        return version.isEmpty() ? inLog : copy(version.get());
    }

    private Optional<Long> txnVersion(Snapshot table) {
        Option<Object> version = table.transactions().get(appId());
        return version.isEmpty() ? Optional.empty() : Optional.of((Long) version.get());
    }

    /**
     * Whether another engine may have expired the log past this version while Weir wrote it. The version's file name was then free again, so
     * the write succeeded, but the entry is not part of the table.
     */
    private boolean mayHaveExpiredBefore(long version) throws IOException {
        return version > 0 && markers.commits().info(version - 1).isEmpty();
    }

    private Optional<Marker> copy(long version) throws IOException {
        return directory.read(copyName(version), Marker.FORMAT);
    }

    Map<String, Marker> otherMarkers(Snapshot table) throws IOException {
        Set<String> ids = new TreeSet<>(directory.list(SinkDirectory.WEIR_FOLDER));
        ids.addAll(markers.writersSince(searchFloor(table, false), table.version()));
        ids.remove(markers.pipelineId());
        Map<String, Marker> others = new TreeMap<>();
        for (String id : ids) {
            new MarkerStore(directory, id).find(table, -1).ifPresent(marker -> others.put(id, marker));
        }
        return others;
    }

    /** Returns the marker that the snapshot holds, or the expected one if the log has expired too far to tell. */
    Marker current(Snapshot table, Marker expected) throws IOException {
        Optional<Marker> found = markers.at(table.version(), expected.wasStored() ? -1 : searched);
        if (found.isEmpty() && expected.wasStored()) {
            boolean replaced = table.version() < 0
                    || (tableId != null && !tableId.equals(table.metadata().id()));
            found = replaced ? Optional.of(Marker.NONE) : find(table, table.version());
        }
        tableId = table.version() < 0 ? null : table.metadata().id();
        return found.orElse(expected);
    }

    /** Writes the marker's copy, and returns the commit that is to follow this snapshot. */
    PendingCommit prepare(@Nullable Marker marker, Snapshot table) throws IOException {
        if (marker == null) {
            return new PendingCommit(table, markers.metadataFor(null, table.version()), Optional.empty());
        }
        long version = table.version() + 1;

        copies.add(version);
        directory.write(copyName(version), Marker.FORMAT.encode(marker));
        return new PendingCommit(
                table,
                markers.metadataFor(marker, table.version()),
                Optional.of(new SetTransaction(appId(), version, Option.apply(System.currentTimeMillis()))));
    }

    /**
     * Returns whether a commit that Delta reported as done is really in the table. If so, this deletes the copies of earlier markers.
     *
     * @param committed the version after the snapshot that was given to {@link #prepare}
     */
    boolean confirm(long committed, Supplier<Snapshot> freshTable) throws IOException {
        if (mayHaveExpiredBefore(committed)
                && txnVersion(freshTable.get())
                        .filter(version -> version == committed)
                        .isEmpty()) {
            return false;
        }
        for (long version : List.copyOf(copies)) {
            if (version != committed) {
                directory.delete(copyName(version));
                copies.remove(version);
            }
        }
        return true;
    }

    private String appId() {
        return "weir." + markers.pipelineId();
    }

    private String folder() {
        return SinkDirectory.folderOf(markers.pipelineId());
    }

    private String copyName(long version) {
        return folder() + "/" + COPY_PREFIX + version;
    }
}
