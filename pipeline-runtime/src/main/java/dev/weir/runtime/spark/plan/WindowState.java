package dev.weir.runtime.spark.plan;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.spark.task.TaskResults;
import java.io.Serializable;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.LongAdder;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.streaming.state.StateStore;
import org.apache.spark.util.CompletionIterator;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;
import scala.collection.Seq;
import scala.runtime.AbstractFunction2;
import scala.runtime.BoxedUnit;

/** Applies one batch to one partition of a {@link WindowAggregate}: updates the open windows, and emits the closed ones. */
final class WindowState extends AbstractFunction2<StateStore, Iterator<InternalRow>, Iterator<InternalRow>>
        implements Serializable {
    /** Each map task sends a partial aggregate of a group. They are merged in memory, up to this size, and written once. */
    private static final long MAX_BUFFERED_BYTES = 8 << 20;

    /** What Java needs to hold a group beside the bytes of its two rows. */
    private static final int GROUP_OVERHEAD_BYTES = 160;

    /** Saves generating the projections for each task. A projection has a buffer, so threads cannot share one. */
    private static final ThreadLocal<@Nullable Projections> LAST_USED = new ThreadLocal<>();

    private final Layout layout;
    private final long watermark;
    private final TaskResults<Long> openGroups;

    /**
     * The expressions of the aggregate.
     *
     * @param id identifies the layout across its serialized copies
     * @param key computes the key of a partial aggregate
     * @param end the ordinal of the window's end in the key
     * @param empty the value of a group before its first record
     * @param merge computes a group's next value from its last value joined with a partial aggregate
     */
    record Layout(UUID id, Seq<Expression> key, int end, UnsafeRow empty, Seq<Expression> merge)
            implements Serializable {}

    private record Projections(UUID layout, UnsafeProjection key, UnsafeProjection merge) {}

    WindowState(Layout layout, long watermarkMicros, TaskResults<Long> openGroups) {
        this.layout = layout;
        this.watermark = watermarkMicros;
        this.openGroups = openGroups;
    }

    @Override
    public Iterator<InternalRow> apply(StateStore store, Iterator<InternalRow> partials) {
        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> {
            if (!store.hasCommitted()) {
                store.abort();
            }
        });
        if (partials.hasNext()) {
            add(store, partials);
        }
        return takeClosed(store);
    }

    private void add(StateStore store, Iterator<InternalRow> partials) {
        Projections compute = projections();
        var both = new JoinedRow();
        Map<UnsafeRow, UnsafeRow> buffered = new HashMap<>();
        long bytes = 0;
        while (partials.hasNext()) {
            InternalRow partial = partials.next();
            // A record in sliding windows may be too late for only some of them.
            if (isClosed(partial)) {
                continue;
            }
            UnsafeRow key = compute.key().apply(partial);
            UnsafeRow value = buffered.get(key);
            if (value == null) {
                key = key.copy();
                value = requireNonNullElse(store.get(key), layout.empty());
                bytes += key.getSizeInBytes() + value.getSizeInBytes() + GROUP_OVERHEAD_BYTES;
            }
            buffered.put(key, compute.merge().apply(both.apply(value, partial)).copy());
            if (bytes > MAX_BUFFERED_BYTES) {
                buffered.forEach(store::put);
                buffered.clear();
                bytes = 0;
            }
        }
        buffered.forEach(store::put);
    }

    private Projections projections() {
        Projections known = LAST_USED.get();
        if (known == null || !known.layout().equals(layout.id())) {
            known = new Projections(
                    layout.id(), UnsafeProjection.create(layout.key()), UnsafeProjection.create(layout.merge()));
            LAST_USED.set(known);
        }
        return known;
    }

    private boolean isClosed(InternalRow group) {
        return group.getLong(layout.end()) <= watermark;
    }

    /** Gives each closed group as its key and its value, and commits the store after the last. */
    private Iterator<InternalRow> takeClosed(StateStore store) {
        var open = new LongAdder();
        var row = new JoinedRow();
        Iterator<InternalRow> closed = store.iterator()
                .filter(group -> {
                    boolean over = isClosed(group.key());
                    if (!over) {
                        open.increment();
                    }
                    return over;
                })
                .map(group -> {
                    store.remove(group.key());
                    return row.apply(group.key(), group.value());
                });
        return CompletionIterator.apply(closed, () -> {
            store.commit();
            openGroups.add(open.sum());
            return BoxedUnit.UNIT;
        });
    }
}
