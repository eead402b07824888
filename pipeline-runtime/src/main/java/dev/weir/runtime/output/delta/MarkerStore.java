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

/**
 * One pipeline's markers in a table. A marker is in its commit, and a copy of it lies in the pipeline's folder, for when another engine has
 * expired that commit.
 */
final class MarkerStore {
    /** How far back a pipeline that is not known to have run looks for a marker that an earlier release has left. */
    private static final int RECENT_COMMITS = 100;

    private static final String COPY = "marker-";

    private final SinkDirectory directory;
    private final DeltaMarkers markers;

    private @Nullable String tableId;

    /** No marker lies at or before this version, unless the pipeline had one when the table was opened. */
    private long searched;

    /** The versions that name the copies, the latest last. */
    private final NavigableSet<Long> copies = new TreeSet<>();

    MarkerStore(SinkDirectory directory, String pipelineId) {
        this.directory = directory;
        this.markers = new DeltaMarkers(new DeltaCommits(directory), pipelineId);
    }

    DeltaMarkers inTheLog() {
        return markers;
    }

    /** Only commits after this version are searched. */
    static long floorIn(Snapshot table, boolean ranBefore) {
        return ranBefore ? -1 : Math.max(-1, table.version() - RECENT_COMMITS);
    }

    /** As {@link Table#marker}. */
    Optional<Marker> recover(Snapshot table, long floor) throws IOException {
        searched = table.version();
        tableId = table.version() < 0 ? null : table.metadata().id();
        copies.clear();
        directory.list(folder()).stream()
                .filter(name -> name.matches(COPY + "[0-9]{1,18}"))
                .forEach(name -> copies.add(Long.parseLong(name.substring(COPY.length()))));
        Optional<Marker> found = find(table, floor);
        if (found.isPresent()
                && !copies.isEmpty()
                && mayHaveMissed(copies.last())
                && found.get().isOfTheSameBatch(copy(copies.last()).orElse(null))) {
            Optional<Long> landed = transactionIn(table);
            found = Optional.of(
                    landed.isEmpty() ? found.get() : copy(landed.get()).orElse(found.get()));
        }
        boolean searchedAll =
                table.version() < 0 || (floor < 0 && markers.commits().info(0).isPresent());
        return found.or(() -> Optional.of(Marker.NONE).filter(any -> searchedAll));
    }

    private Optional<Marker> find(Snapshot table, long floor) throws IOException {
        Optional<Marker> inTheLog = markers.at(table.version(), floor);
        if (inTheLog.isPresent()
                || table.version() < 0
                || directory.list(folder()).stream().noneMatch(name -> name.startsWith(COPY))) {
            return inTheLog;
        }
        Optional<Long> version = transactionIn(table);
        return version.isEmpty() ? inTheLog : copy(version.get());
    }

    private Optional<Long> transactionIn(Snapshot table) {
        Option<Object> version = table.transactions().get(appId());
        return version.isEmpty() ? Optional.empty() : Optional.of((Long) version.get());
    }

    /** If another engine has expired the log up to a version meanwhile, that version's name is free again, and an entry of that name is no part of the table. */
    private boolean mayHaveMissed(long version) throws IOException {
        return version > 0 && markers.commits().info(version - 1).isEmpty();
    }

    private Optional<Marker> copy(long version) throws IOException {
        return directory.read(copyOf(version), Marker.FORMAT);
    }

    Map<String, Marker> ofOthers(Snapshot table) throws IOException {
        Set<String> ids = new TreeSet<>(directory.list(SinkDirectory.OF_WEIR));
        ids.addAll(markers.writersSince(floorIn(table, false), table.version()));
        ids.remove(markers.pipelineId());
        Map<String, Marker> others = new TreeMap<>();
        for (String id : ids) {
            new MarkerStore(directory, id).find(table, -1).ifPresent(marker -> others.put(id, marker));
        }
        return others;
    }

    /** The marker that the table holds at this version. If that can no longer be told, it is taken to be the expected one. */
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

    /** For an attempt that starts from this version of the table. */
    Stamp stamp(@Nullable Marker marker, Snapshot table) throws IOException {
        if (marker == null) {
            return new Stamp(markers.metadataFor(null, table.version()), Optional.empty());
        }
        long version = table.version() + 1;

        copies.add(version);
        directory.write(copyOf(version), Marker.FORMAT.encode(marker));
        return new Stamp(
                markers.metadataFor(marker, table.version()),
                Optional.of(new SetTransaction(appId(), version, Option.apply(System.currentTimeMillis()))));
    }

    /**
     * After a commit that Delta has reported done, returns whether it is in the table. If so, the copies of earlier markers are deleted.
     *
     * @param stamped the version after the one that was given to {@link #stamp}
     */
    boolean confirm(long stamped, Supplier<Snapshot> freshTable) throws IOException {
        if (mayHaveMissed(stamped)
                && transactionIn(freshTable.get())
                        .filter(version -> version == stamped)
                        .isEmpty()) {
            return false;
        }
        for (long version : List.copyOf(copies)) {
            if (version != stamped) {
                directory.delete(copyOf(version));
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

    private String copyOf(long version) {
        return folder() + "/" + COPY + version;
    }
}
