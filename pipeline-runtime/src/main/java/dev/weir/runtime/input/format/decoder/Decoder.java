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

    /** One entry for each record of the message, or one rejection for a message that is not well-formed. */
    List<Decoded> decode(byte[] value, FileContext context);

    /** The same, for a format that looks beyond the value. */
    default List<Decoded> decode(byte[] value, FileContext context, Origin origin) {
        return decode(value, context);
    }

    /**
     * For an epoch whose rows so far have it that way: a string takes a value of a stated type as it was sent, and not spelt
     * out, and Avro's nanoseconds know no zone.
     */
    default void keepStatedValuesAsSent() {}

    /** Has each {@link Event} keep its source, which otherwise only a change of key does. */
    default void keepSources() {}

    /** What the messages so far held beyond the schema. */
    Undeclared undeclared();

    /** Travels to the tasks, where it makes their decoders. */
    interface Factory extends Serializable {
        Decoder create();
    }
}
