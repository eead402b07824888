package dev.weir.runtime.input.source;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Origin;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One message as the source holds it. */
public interface Message extends Origin {

    int partition();

    long offset();

    long timestampMicros();

    byte @Nullable [] key();

    /** Null for a tombstone. */
    byte @Nullable [] value();

    List<Header> headers();

    @Override
    default byte @Nullable [] lastHeader(String name) {
        byte[] last = null;
        for (Header header : headers()) {
            last = header.key().equals(name) ? header.value() : last;
        }
        return last;
    }

    /** Names the message's partition and offset, for an error message. */
    default String place() {
        return topic() + "-" + partition() + " offset " + offset();
    }

    /** A sentence that quotes the start of the value, for a stall that leaves no dead letter. */
    default String excerpt() {
        byte[] value = value();
        return value == null
                ? ""
                : Sensitive.of(" The message holds: " + new String(value, 0, Math.min(value.length, 1000), UTF_8));
    }

    /** Whether the offset before it holds no message, as when compaction has removed that. */
    default boolean followsAGap() {
        return false;
    }

    default FileContext context() {
        return FileContext.NONE;
    }

    /** Null unless the message comes from dead letters. */
    default @Nullable Redriven redriven() {
        return null;
    }

    /** Whether to skip the record at this index, because a redrive wants only other records of the message. */
    default boolean skips(int record) {
        Redriven redriven = redriven();
        return redriven != null
                && !redriven.records().isEmpty()
                && !redriven.records().get(record);
    }

    interface Header {
        String key();

        byte @Nullable [] value();
    }

    @Override
    default boolean isFirst() {
        return offset() == 0;
    }
}
