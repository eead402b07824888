package dev.weir.runtime.output.upsert;

import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.query.Upsert;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Tells which changes are older than their rows, where the spec has a version. */
final class Versions {
    private static final int MAX_SNAPSHOTS = 20;

    private final Upsert upsert;
    private final MissedChanges missed;
    private final Set<String> snapshots;

    Versions(Upsert upsert, List<String> snapshots, MissedChanges missed) {
        this.upsert = upsert;
        this.missed = missed;
        this.snapshots = new LinkedHashSet<>(snapshots);
    }

    /** A log position may be missing, because an incremental snapshot has none. Such rows apply in Kafka's order. */
    boolean lacksVersion(SpooledChange change) {
        return upsert.version() != null && change.version() == null && !change.deletes() && !upsert.positional();
    }

    boolean isStale(SpooledChange change, KeyState row) {
        Comparable<Object> next = change.version();
        Comparable<Object> stored = row.version;
        if (next != null && stored != null) {
            return upsert.isStale(
                    next.compareTo(stored),
                    change.change(),
                    !snapshots.isEmpty() && snapshots.contains(stored.toString()));
        }
        // Without versions to compare, a redriven change counts as older than its row, unless that row is out of date.
        return upsert.positional()
                && change.change().sent().again()
                && row.stored
                && row.lastApplied == null
                && !missed.isOutOfDate(change.change().key());
    }

    void applied(SpooledChange change) {
        Object version = change.version();
        if (upsert.positional()
                && version != null
                && change.change().kind() == Change.Kind.READ
                && snapshots.add(version.toString())
                && snapshots.size() > MAX_SNAPSHOTS) {
            snapshots.remove(snapshots.iterator().next());
        }
    }

    List<String> snapshots() {
        return List.copyOf(snapshots);
    }
}
