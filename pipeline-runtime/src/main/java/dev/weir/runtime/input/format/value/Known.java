package dev.weir.runtime.input.format.value;

import org.apache.spark.unsafe.types.UTF8String;

/** The plain values of a binary format, which has no text of its own for them. Each reads as its JSON would. */
public sealed interface Known extends Scalar<RuntimeException> {
    @Override
    default boolean isString() {
        return this instanceof Text;
    }

    @Override
    default boolean isNumber() {
        return this instanceof Whole || this instanceof Floating;
    }

    @Override
    default boolean hasDigits() {
        return this instanceof Whole;
    }

    @Override
    default long digits() {
        throw new IllegalStateException("not a whole number");
    }

    @Override
    default int scale() {
        return 0;
    }

    @Override
    default double asDouble() {
        return (double) digits();
    }

    /** It must be valid UTF-8. */
    record Text(@Override UTF8String utf8) implements Known {
        @Override
        public String text() {
            return utf8.toString();
        }
    }

    record Whole(@Override long digits) implements Known {
        @Override
        public String text() {
            return Long.toString(digits);
        }
    }

    record Truth(boolean value) implements Known {
        @Override
        public String text() {
            return Boolean.toString(value);
        }
    }

    record Floating(@Override double asDouble) implements Known {
        /** The double that has the float's digits, so that 0.1 stays 0.1. */
        public static Floating of(float value) {
            return new Floating(Double.parseDouble(Float.toString(value)));
        }

        @Override
        public String text() {
            return Double.toString(asDouble);
        }
    }
}
