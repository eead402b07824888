package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.NoDeadLetters;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.deadletter.DeadLetterIndex;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.Iterator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * A slice that is read again without the records that stay dead letters. A row gets an odd arrival number if its record is being redriven. If any other
 * record is rejected today, the slice reports a doubt, because that record may have given a row when it was first read.
 */
final class MarkedSlice implements Slice, Slice.Cursor {
    private final Slice whole;
    private final int place;
    private final DeadLetterIndex redriven;
    private final DeadLetterIndex waiting;

    private final transient Deque<Run> runs = new ArrayDeque<>();
    private transient @Nullable Cursor cursor;
    private boolean atRedriven;
    private boolean doubted;
    private long rows;

    /** Consecutive records of one message, of which either all or none are being redriven. */
    private record Run(Message message, boolean isRedriven) {}

    MarkedSlice(Slice whole, int place, DeadLetterIndex redriven, DeadLetterIndex waiting) {
        this.whole = whole;
        this.place = place;
        this.redriven = redriven;
        this.waiting = waiting;
    }

    /** Runs in a task. It reads through a copy, because deserialization leaves the transient fields null. */
    Iterator<InternalRow> read(Admission admission, Admission.Bounds bounds, TaskResults<Boolean> doubts)
            throws IOException {
        var own = new MarkedSlice(whole, place, redriven, waiting);
        return RowStreams.map(
                admission.read(
                        own,
                        place,
                        bounds,
                        new NoDeadLetters(() -> own.doubted |= !own.atRedriven),
                        result -> doubts.add(own.doubted || result.skipped() > 0)),
                own::mark);
    }

    private InternalRow mark(InternalRow row) {
        row.update(
                row.numFields() - 1, ((long) place << RowLayout.PARTITION_SHIFT) + 2 * rows++ + (atRedriven ? 1 : 0));
        return row;
    }

    @Override
    public Partition partition() {
        return whole.partition();
    }

    @Override
    public Cursor open() throws IOException {
        cursor = whole.open();
        return this;
    }

    @Override
    public @Nullable Message next() throws IOException {
        while (runs.isEmpty()) {
            Message message = requireNonNull(cursor).next();
            if (message == null) {
                return null;
            }
            split(message);
        }
        Run run = runs.remove();
        atRedriven = run.isRedriven();
        return run.message();
    }

    private void split(Message message) {
        if (waiting.hasMessage(message)) {
            return;
        }
        BitSet ofTheRedrive = redriven.recordsOf(message);
        int from = 0;
        while (from < ofTheRedrive.length()) {
            int until = ofTheRedrive.get(from) ? ofTheRedrive.nextClearBit(from) : ofTheRedrive.nextSetBit(from);
            runs.add(new Run(recordsBetween(from, until, message), ofTheRedrive.get(from)));
            from = until;
        }
        runs.add(new Run(recordsBetween(from, Integer.MAX_VALUE, message), redriven.hasMessage(message)));
    }

    private Message recordsBetween(int from, int until, Message message) {
        BitSet deadLetters = waiting.recordsOf(message);
        return message.skipping(record -> record < from || record >= until || deadLetters.get(record));
    }

    @Override
    public void close() throws IOException {
        requireNonNull(cursor).close();
    }
}
