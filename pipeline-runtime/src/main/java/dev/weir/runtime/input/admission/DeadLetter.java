package dev.weir.runtime.input.admission;

import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.source.Message;
import org.jspecify.annotations.Nullable;

/**
 * A record that is to be kept.
 *
 * @param record its place in a message that holds several, or null
 * @param of how many those are, or 0 if that is not known
 * @param withValue false once earlier letters of the same message have repeated its value often enough
 * @param holdsKey whether dedupe has let it through
 */
public record DeadLetter(
        Message message, @Nullable Integer record, int of, boolean withValue, boolean holdsKey, Rejection rejection) {}
