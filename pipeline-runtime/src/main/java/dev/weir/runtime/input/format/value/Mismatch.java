package dev.weir.runtime.input.format.value;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.input.format.decoder.Rejection;

/**
 * Takes the place of a value that does not fit its type. Returning it instead of throwing keeps bad input as cheap as good input, and
 * leaves the parser at the right token for the message's next record.
 */
public record Mismatch(Rejection.Cause cause, String path, String problem) {
    private static final int MAX_QUOTE_LENGTH = 60;

    static final Mismatch MISSING =
            new Mismatch(Rejection.Cause.NULL_FIELD, "", "is null or missing, but declared NOT NULL");

    public static Mismatch of(String problem) {
        return new Mismatch(Rejection.Cause.INVALID_FIELD, "", problem);
    }

    public static Mismatch of(String text, String problem) {
        return of("holds " + quote(text) + ", which " + problem);
    }

    public static Mismatch unexpected(String found, String declared) {
        return of("holds " + found + " where " + declared + " is declared");
    }

    /** Quotes the start of a value and marks it as sensitive, so that only a dead letter shows it. */
    public static String quote(String text) {
        String start = text.codePointCount(0, text.length()) > MAX_QUOTE_LENGTH
                ? text.substring(0, text.offsetByCodePoints(0, MAX_QUOTE_LENGTH)) + "..."
                : text;
        return Sensitive.of('"' + start + '"', "a value");
    }

    Mismatch inField(String name) {
        return new Mismatch(cause, "." + name + path, problem);
    }

    Mismatch atIndex(Object index) {
        return new Mismatch(cause, "[" + index + "]" + path, problem);
    }

    Rejection rejection() {
        return cause.because("field " + path.substring(1) + " " + problem);
    }
}
