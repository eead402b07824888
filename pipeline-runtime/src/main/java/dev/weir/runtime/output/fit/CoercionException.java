package dev.weir.runtime.output.fit;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.format.value.Mismatch;

/** Says why one value cannot be stored unchanged. It has no stack trace, so that a bad row costs little more than a good one. */
public final class CoercionException extends Exception {
    public CoercionException(String why) {
        super(why, null, false, false);
    }

    public static CoercionException of(Object value, String problem) {
        return new CoercionException("holds " + Mismatch.quote(value.toString()) + ", which " + problem);
    }

    /** For a value that is in range, but has more digits than the column keeps. */
    public static CoercionException rounded(Object value) {
        return of(value, "would be rounded; widen the column, or round or cast the value in spec.transform");
    }

    public String why() {
        return requireNonNull(getMessage());
    }

    public CoercionException inColumn(String name, String storedType) {
        return new CoercionException("column " + name + " " + why() + " (the table has " + storedType + ")");
    }
}
