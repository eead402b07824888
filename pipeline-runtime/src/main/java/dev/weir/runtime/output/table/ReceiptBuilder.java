package dev.weir.runtime.output.table;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Counts the rows of one writer, and writes a dead letter for each that is refused. */
public final class ReceiptBuilder implements Closeable {
    private final DeadLetterWriter deadLetters;

    private final List<Long> refusedPlaces = new ArrayList<>();
    private long written;
    private long refused;
    private long trailingRefusals;
    private @Nullable String firstRefusal;

    public ReceiptBuilder(DeadLetterWriter deadLetters) {
        this.deadLetters = deadLetters;
    }

    public void written(long rows) {
        written += rows;
        trailingRefusals = 0;
    }

    /** The place is the one in the row's {@link ChangelogColumn}. */
    public void refused(String rowAsJson, OptionalLong place, String why) throws IOException {
        place.ifPresent(refusedPlaces::add);
        deadLetters.writeRow(rowAsJson, Rejection.Cause.REFUSED.because(why));
        refused++;
        trailingRefusals++;
        firstRefusal = requireNonNullElse(firstRefusal, why);
    }

    public Receipt build() throws IOException {
        return new Receipt(
                written,
                refused,
                trailingRefusals,
                firstRefusal,
                deadLetters.finish(),
                refusedPlaces,
                Receipt.Merged.NOTHING);
    }

    @Override
    public void close() throws IOException {
        deadLetters.close();
    }
}
