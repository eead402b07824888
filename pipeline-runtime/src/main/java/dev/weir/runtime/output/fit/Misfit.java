package dev.weir.runtime.output.fit;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.format.value.Mismatch;

/** Says why one value cannot be stored unchanged. It has no stack trace, so that a bad row costs little more than a good one. */
public final class Misfit extends Exception {
    public Misfit(String why) {
        super(why, null, false, false);
    }

    public static Misfit of(Object value, String problem) {
        return new Misfit("holds " + Mismatch.quote(value.toString()) + ", which " + problem);
    }

    /** For a value that is in range, but has more digits than the column keeps. */
    public static Misfit rounded(Object value) {
        return of(value, "would be rounded; widen the column, or round or cast the value in spec.transform");
    }

    public String why() {
        return requireNonNull(getMessage());
    }

    public Misfit inColumn(String name, String storedType) {
        return new Misfit("column " + name + " " + why() + " (the table has " + storedType + ")");
    }
}
