package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.NoLetters;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.deadletter.Lettered;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * A slice that is read again, without the records that stay dead letters. Each row's arrival is odd if its record is a letter that is being
 * fed. A record that is no letter, and gives no row today, is a doubt: it may have given one before.
 */
final class MarkedSlice implements Slice, Slice.Cursor {
    private final Slice whole;
    private final int place;
    private final Lettered fed;
    private final Lettered waiting;

    private final transient Deque<Run> runs = new ArrayDeque<>();
    private transient @Nullable Cursor cursor;
    private boolean atALetter;
    private boolean doubted;
    private long rows;

    /** Records of one message that are all letters to be fed, or all none. */
    private record Run(Message message, int from, int until, BitSet waiting, boolean letters) implements Message {
        @Override
        public String topic() {
            return message.topic();
        }

        @Override
        public int partition() {
            return message.partition();
        }

        @Override
        public long offset() {
            return message.offset();
        }

        @Override
        public long timestampMicros() {
            return message.timestampMicros();
        }

        @Override
        public byte @Nullable [] key() {
            return message.key();
        }

        @Override
        public byte @Nullable [] value() {
            return message.value();
        }

        @Override
        public List<Header> headers() {
            return message.headers();
        }

        @Override
        public FileContext context() {
            return message.context();
        }

        @Override
        public boolean passesOver(int record) {
            return record < from || record >= until || waiting.get(record);
        }
    }

    MarkedSlice(Slice whole, int place, Lettered fed, Lettered waiting) {
        this.whole = whole;
        this.place = place;
        this.fed = fed;
        this.waiting = waiting;
    }

    /** In a task. */
    Iterator<InternalRow> read(Admission admission, Admission.Bounds bounds, TaskResults<Boolean> doubts)
            throws IOException {
        var own = new MarkedSlice(whole, place, fed, waiting);
        return RowStreams.map(
                admission.read(
                        own,
                        place,
                        bounds,
                        new NoLetters(() -> own.doubted |= !own.atALetter),
                        result -> doubts.add(own.doubted || result.skipped() > 0)),
                own::mark);
    }

    private InternalRow mark(InternalRow row) {
        row.update(row.numFields() - 1, ((long) place << RowLayout.PARTITION_SHIFT) + 2 * rows++ + (atALetter ? 1 : 0));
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
        atALetter = run.letters();
        return run;
    }

    private void split(Message message) {
        var sent = Lettered.Sent.at(
                new Partition(message.topic(), message.partition()), Micros.toInstant(message.timestampMicros()));
        if (waiting.hasMessage(sent, message.offset())) {
            return;
        }
        BitSet left = waiting.recordsOf(sent, message.offset());
        BitSet letters = fed.recordsOf(sent, message.offset());
        int from = 0;
        while (from < letters.length()) {
            int until = letters.get(from) ? letters.nextClearBit(from) : letters.nextSetBit(from);
            runs.add(new Run(message, from, until, left, letters.get(from)));
            from = until;
        }
        runs.add(new Run(message, from, Integer.MAX_VALUE, left, fed.hasMessage(sent, message.offset())));
    }

    @Override
    public void close() throws IOException {
        requireNonNull(cursor).close();
    }
}
