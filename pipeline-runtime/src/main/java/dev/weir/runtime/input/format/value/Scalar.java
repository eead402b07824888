package dev.weir.runtime.input.format.value;

import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * One string, number or boolean, as a format has found it in a message. Text is all that a {@link ScalarReader} needs. The other
 * methods spare it the making and parsing of that text.
 *
 * @param <E> what the format's parser may throw
 */
public interface Scalar<E extends Exception> {
    boolean isString();

    boolean isNumber();

    /** Returns a string's content, or a number or boolean as it was written. */
    String text() throws E;

    /** Whether this is a number that {@link #digits} and {@link #scale} hold exactly. */
    boolean hasDigits() throws E;

    /** The number without its decimal point. */
    long digits() throws E;

    /** How many of the digits follow the point. */
    default int scale() {
        return 0;
    }

    /** The double that is nearest to the number. */
    double asDouble() throws E;

    /** Returns the text as Spark holds it, or null unless the message already has it as valid UTF-8. */
    default @Nullable UTF8String utf8() {
        return null;
    }
}
