package dev.weir.runtime.output.table;

import dev.weir.api.spec.Delivery;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.ValueCopy;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/** Makes every commit to an open table, of any format: it keeps the fence up to date, and tries again after a conflict. */
public final class TableWriter {
    private static final int MAX_ATTEMPTS = 10;

    private final Table table;
    private final Fence fence;
    private final Delivery delivery;
    private Optional<Marker> marker;

    TableWriter(Table table, Fence fence, Delivery delivery) {
        this.table = table;
        this.fence = fence;
        this.delivery = delivery;
        this.marker = table.marker();
        fence.opened(marker.orElse(Marker.NONE));
    }

    /** As {@link Table#marker}, after this writer's own commits. */
    public Optional<Marker> marker() {
        return marker;
    }

    /** As {@link SharedTable#otherMarkers}. There are none under a delivery that keeps no markers. */
    public Map<String, Marker> otherMarkers() throws IOException {
        return fence.keepsMarkers() && table instanceof SharedTable shared ? shared.otherMarkers() : Map.of();
    }

    /** Replaces the marker of a table that has shown {@link #otherMarkers}. */
    public void commitMarker(Marker next) throws IOException {
        commit(next, attempt -> {
            ((SharedTable) table).commitMarker(attempt);
            return true;
        });
    }

    /** As {@link Migratable#migrate}. A table that has no columns of its own needs no migration. */
    public List<String> migrate(Output output, Migration migration, @Nullable Marker next) throws IOException {
        List<String> done = new ArrayList<>();
        if (table instanceof Migratable migratable) {
            commit(next, attempt -> done.addAll(migratable.migrate(output, migration, attempt)));
        }
        return done;
    }

    public Binding bind(Output output) throws IOException {
        return table.bind(output);
    }

    /** Empty for a table that is not {@link Maintained}. */
    public Optional<ManagedTable> maintenance(Output output) {
        return table instanceof Maintained files ? Optional.of(files.maintenance(output)) : Optional.empty();
    }

    /** Empty unless the table keeps a copy of its rows on the volume. */
    public Optional<ValueCopy> copy() {
        return table instanceof ValueCopy copy ? Optional.of(copy) : Optional.empty();
    }

    /** Runs the batch's tasks, and stages their rows. */
    public BatchWrite stage(Binding binding, TableInput input) throws IOException {
        return new BatchWrite(this, binding, input, delivery != Delivery.AT_MOST_ONCE);
    }

    /** As {@link Replaceable#stageReplacement}. */
    public BatchWrite stageReplacement(Replaceable binding, TableInput input, @Nullable TimeRange range)
            throws IOException {
        return new BatchWrite(this, rows -> binding.stageReplacement(rows, range), input, false);
    }

    boolean commitIsAtomic() {
        return table.commitIsAtomic();
    }

    void commitBatch(Staged staged, Marker next) throws IOException {
        if (staged.receipt().written() > 0
                || table.commitsEmptyBatches()
                || (fence.keepsMarkers() && next.countsMoreThan(fence.expected()))) {
            commit(next, attempt -> {
                staged.commit(attempt);
                return true;
            });
        }
    }

    /** The work returns whether it has committed anything. */
    private void commit(@Nullable Marker next, IOFunction<CommitAttempt, Boolean> work) throws IOException {
        Marker stored = fence.keepsMarkers() ? next : null;
        for (int attempt = 1; ; attempt++) {
            try {
                if (work.apply(new CommitAttempt(stored, attempt > 1)) && stored != null) {
                    fence.committed(stored);
                    marker = Optional.of(stored);
                }
                return;
            } catch (CommitConflictException e) {
                if (attempt == MAX_ATTEMPTS) {
                    throw e.failure();
                }
            } catch (IOException | RuntimeException e) {
                Optional.ofNullable(stored).ifPresent(fence::unconfirmed);
                throw e;
            }
        }
    }
}
