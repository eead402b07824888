package dev.weir.runtime.output.sink;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import java.io.Closeable;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Counts what one writer did with its rows, and keeps those that were refused. */
public final class ReceiptBuilder implements Closeable {
    private final DeadLetterWriter deadLetters;

    private final BitSet refusedWrites = new BitSet();
    private long written;
    private long refused;
    private long refusedAtTheEnd;
    private @Nullable String firstRefusal;

    public ReceiptBuilder(DeadLetterWriter deadLetters) {
        this.deadLetters = deadLetters;
    }

    public void written(long rows) {
        written += rows;
        refusedAtTheEnd = 0;
    }

    /** The number is the one that {@link Writes} gives the row. */
    public void refused(String rowAsJson, int number, String why) throws IOException {
        if (number != Writes.NO_NUMBER) {
            refusedWrites.set(number);
        }
        deadLetters.writeRow(rowAsJson, Rejection.Cause.REFUSED.because(why));
        refused++;
        refusedAtTheEnd++;
        firstRefusal = requireNonNullElse(firstRefusal, why);
    }

    public Sink.Receipt build() throws IOException {
        return new Sink.Receipt(
                written,
                refused,
                refusedAtTheEnd,
                firstRefusal,
                deadLetters.finish(),
                List.of(),
                refusedWrites,
                Sink.Upserted.NOTHING);
    }

    @Override
    public void close() throws IOException {
        deadLetters.close();
    }
}
