package dev.weir.runtime.input.source;

import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A copy of a message, which stays valid without its source. */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record DetachedMessage(
        String topic,
        int partition,
        long offset,
        long timestampMicros,
        byte @Nullable [] key,
        byte @Nullable [] value,
        List<Message.Header> headers)
        implements Message, Serializable {
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record DetachedHeader(String key, byte @Nullable [] value) implements Message.Header, Serializable {}

    public static DetachedMessage copyOf(Message message) {
        return new DetachedMessage(
                message.topic(),
                message.partition(),
                message.offset(),
                message.timestampMicros(),
                message.key(),
                message.value(),
                message.headers().stream()
                        .<Message.Header>map(header -> new DetachedHeader(header.key(), header.value()))
                        .toList());
    }

    public DetachedMessage withoutValue() {
        return new DetachedMessage(topic, partition, offset, timestampMicros, key, null, headers);
    }
}
