package dev.weir.runtime.input.format.decoder;

import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** The result of decoding one record of a message: a row, a tombstone or a rejection. */
public sealed interface Decoded permits Decoded.Fields, Decoded.Tombstone, Rejection {
    /**
     * A row in Spark's internal values.
     *
     * @param values wider than the schema, with room for the metadata columns
     * @param rest the undeclared fields as JSON, if there are any and the decoder keeps them
     * @param event the change that Debezium's envelope describes, if there is an envelope
     * @param unchanged the indexes of the fields from which Debezium's placeholder has already been removed
     * @param dropped the indexes of the fields that were dropped from the source's table
     * @param unconverted the indexes of those unchanged fields whose values do not convert to their current types
     */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Fields(
            @Nullable Object[] values,
            @Nullable String rest,
            @Nullable Event event,
            BitSet unchanged,
            BitSet dropped,
            BitSet unconverted)
            implements Decoded {
        private static final BitSet NONE = new BitSet(0);

        public Fields(@Nullable Object[] values) {
            this(values, null, null, NONE, NONE, NONE);
        }

        Fields withRest(String newRest) {
            return new Fields(values, newRest, event, unchanged, dropped, unconverted);
        }

        public Fields withEvent(Event newEvent) {
            return new Fields(values, rest, newEvent, unchanged, dropped, unconverted);
        }

        /** Returns the same record in the pipeline's schema, for a message that has another schema. */
        public Fields withValues(
                @Nullable Object[] newValues, BitSet newUnchanged, BitSet newDropped, BitSet newUnconverted) {
            return new Fields(newValues, rest, event, newUnchanged, newDropped, newUnconverted);
        }
    }

    enum Tombstone implements Decoded {
        INSTANCE
    }
}
