package dev.weir.runtime.input.format.decoder;

import org.jspecify.annotations.Nullable;

/** What Kafka says of a message beside its value. */
public interface Origin {
    /** For a message from a file. */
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

    /** Whether no message came before it in its partition. */
    default boolean isFirst() {
        return false;
    }
}
