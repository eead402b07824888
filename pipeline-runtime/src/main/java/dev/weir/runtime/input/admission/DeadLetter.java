package dev.weir.runtime.input.admission;

import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.source.Message;
import org.jspecify.annotations.Nullable;

/**
 * A rejected record, to be written as a dead letter.
 *
 * @param record its index in a message that holds several records, or null
 * @param of how many records the message holds, or 0 if that is not known
 * @param withValue false once earlier dead letters of the same message have repeated its value often enough
 * @param holdsKey whether dedupe has let it through
 */
public record DeadLetter(
        Message message, @Nullable Integer record, int of, boolean withValue, boolean holdsKey, Rejection rejection) {

    /** Bounds how often the dead letters of one message repeat its value. */
    public static final long MAX_REPEATED_BYTES = 16 << 20;
}
