package dev.weir.runtime.input.format.decoder;

import java.io.Serializable;
import java.util.List;

/** Decodes the messages of one task. It is not thread-safe. */
public interface Decoder {
    int MAX_BYTES = 10 << 20;
    int MAX_RECORDS = 100_000;
    int MAX_DEPTH = 500;

    Rejection TOO_MANY_RECORDS = Rejection.Cause.TOO_LARGE.because(
            "the message holds more than the limit of " + MAX_RECORDS + " records; send fewer in each");

    /** Returns one entry for each record of the message, or one rejection if the message is not well-formed. */
    List<Decoded> decode(Payload payload);

    /** Makes each {@link Event} keep the JSON of its source. By default only a primary-key change keeps it. */
    default void keepSources() {}

    /** Returns the fields that the messages so far held and the schema lacks. */
    Undeclared undeclared();

    /** Makes decoders. Spark sends it to the tasks. */
    interface Factory extends Serializable {
        Decoder create();
    }
}
