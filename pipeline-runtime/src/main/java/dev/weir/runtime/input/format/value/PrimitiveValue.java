package dev.weir.runtime.input.format.value;

import org.apache.spark.unsafe.types.UTF8String;

/** A primitive value of a binary format. It converts to a column's type as its JSON would. */
public sealed interface PrimitiveValue extends Scalar<RuntimeException> {
    @Override
    default boolean isString() {
        return this instanceof Text;
    }

    @Override
    default boolean isNumber() {
        return this instanceof Integral || this instanceof Floating;
    }

    @Override
    default boolean hasDigits() {
        return this instanceof Integral;
    }

    @Override
    default long digits() {
        throw new IllegalStateException("not a whole number");
    }

    @Override
    default double asDouble() {
        return (double) digits();
    }

    /** A string, whose bytes must be valid UTF-8. */
    record Text(@Override UTF8String utf8) implements PrimitiveValue {
        @Override
        public String text() {
            return utf8.toString();
        }
    }

    record Integral(@Override long digits) implements PrimitiveValue {
        @Override
        public String text() {
            return Long.toString(digits);
        }
    }

    record Bool(boolean value) implements PrimitiveValue {
        @Override
        public String text() {
            return Boolean.toString(value);
        }
    }

    record Floating(@Override double asDouble) implements PrimitiveValue {
        /** Returns the double with the float's decimal digits, so that 0.1 stays 0.1. */
        public static Floating of(float value) {
            return new Floating(Double.parseDouble(Float.toString(value)));
        }

        @Override
        public String text() {
            return Double.toString(asDouble);
        }
    }
}
