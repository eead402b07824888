package dev.weir.runtime.input.format.decoder;

import org.jspecify.annotations.Nullable;

/** The metadata of a Kafka message that a decoder may need. */
public interface Origin {
    /** The metadata of a message that did not come from Kafka. */
    Origin NONE = new Origin() {
        @Override
        public String topic() {
            return "";
        }

        @Override
        public byte @Nullable [] lastHeader(String name) {
            return null;
        }
    };

    String topic();

    byte @Nullable [] lastHeader(String name);

    /** Whether the message is the first of its partition. */
    default boolean isFirst() {
        return false;
    }
}
