package dev.weir.runtime.input.admission;

import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Redriven;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Renders the dead letters of one message after another. It bounds how often a message's value is repeated among them. */
final class DeadLetterLines {
    private final RejectionWriter writer;
    private long repeatedBytes;

    DeadLetterLines(RejectionWriter writer) {
        this.writer = writer;
    }

    void startMessage() {
        repeatedBytes = 0;
    }

    /** For the record at this index among {@code of}. */
    String ofRecord(Message message, int index, int of, boolean holdsKey, Rejection rejection) throws IOException {
        return render(message, of > 1 ? index : null, of, holdsKey, rejection);
    }

    /** With no record, it is for the whole message. */
    String render(Message message, @Nullable Integer record, int of, boolean holdsKey, Rejection rejection)
            throws IOException {
        byte[] value = message.value();
        Redriven redriven = message.redriven();
        boolean lost = value == null && redriven != null && redriven.obstacle() != null;
        boolean withValue = !lost && repeatedBytes < DeadLetter.MAX_REPEATED_BYTES;
        repeatedBytes += value == null ? 0 : value.length;
        return writer.render(new DeadLetter(message, record, of, withValue, holdsKey, rejection));
    }
}
