package dev.weir.runtime.input.format.decoder;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of a message's value or key, with what a decoder may need to know of the message.
 *
 * @param lastHeader gives the last value of the Kafka header with that name
 * @param isFirst whether the message is the first of its partition
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Payload(
        byte[] bytes,
        FileContext context,
        String topic,
        Function<String, byte @Nullable []> lastHeader,
        boolean isFirst) {
    /** For bytes that are not those of a Kafka message. */
    public static Payload of(byte[] bytes, FileContext context) {
        return new Payload(bytes, context, "", name -> null, false);
    }

    public byte @Nullable [] header(String name) {
        return lastHeader.apply(name);
    }
}
