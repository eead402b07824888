package dev.weir.runtime.input.source;

import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A copy of a message, which stays valid without its source. */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record HeldMessage(
        String topic,
        int partition,
        long offset,
        long timestampMicros,
        byte @Nullable [] key,
        byte @Nullable [] value,
        List<Message.Header> headers)
        implements Message, Serializable {
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record HeldHeader(String key, byte @Nullable [] value) implements Message.Header, Serializable {}

    public static HeldMessage copyOf(Message message) {
        return new HeldMessage(
                message.topic(),
                message.partition(),
                message.offset(),
                message.timestampMicros(),
                message.key(),
                message.value(),
                message.headers().stream()
                        .<Message.Header>map(header -> new HeldHeader(header.key(), header.value()))
                        .toList());
    }

    public HeldMessage withoutValue() {
        return new HeldMessage(topic, partition, offset, timestampMicros, key, null, headers);
    }
}
