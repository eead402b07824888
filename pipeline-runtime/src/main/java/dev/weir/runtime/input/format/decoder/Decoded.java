package dev.weir.runtime.input.format.decoder;

import org.jspecify.annotations.Nullable;

/** What one record of a message turned out to be. */
public sealed interface Decoded permits Decoded.Fields, Decoded.Tombstone, Rejection {
    /** A row in Spark's internal values. The array is wider than the schema, with room for metadata. */
    final class Fields implements Decoded {
        private final @Nullable Object[] values;

        private final @Nullable String rest;

        public Fields(@Nullable Object[] values) {
            this(values, null);
        }

        Fields(@Nullable Object[] values, @Nullable String rest) {
            this.values = values;
            this.rest = rest;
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
