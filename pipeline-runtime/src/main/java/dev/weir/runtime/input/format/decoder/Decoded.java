package dev.weir.runtime.input.format.decoder;

import org.jspecify.annotations.Nullable;

/** What one record of a message turned out to be. */
public sealed interface Decoded permits Decoded.Fields, Decoded.Tombstone, Rejection {
    /** A row in Spark's internal values. The array is wider than the schema, with room for metadata. */
    final class Fields implements Decoded {
        private final @Nullable Object[] values;

        private final @Nullable String rest;
        private final @Nullable Event event;

        public Fields(@Nullable Object[] values) {
            this(values, null);
        }

        Fields(@Nullable Object[] values, @Nullable String rest) {
            this(values, rest, null);
        }

        private Fields(@Nullable Object[] values, @Nullable String rest, @Nullable Event event) {
            this.values = values;
            this.rest = rest;
            this.event = event;
        }

        public Fields of(Event envelope) {
            return new Fields(values, rest, envelope);
        }

        /** What the envelope around the record says, if there is one. */
        public @Nullable Event event() {
            return event;
        }

        /** The undeclared fields as JSON, if there are any and the decoder keeps them. */
        public @Nullable String rest() {
            return rest;
        }

        public @Nullable Object[] values() {
            return values;
        }
    }

    enum Tombstone implements Decoded {
        INSTANCE
    }
}
