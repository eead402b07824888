package dev.weir.runtime.output.fit;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.format.value.Mismatch;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Says why one value cannot be stored as it is. It has no stack trace, so that a bad row costs little more than a good one. */
public final class Misfit extends Exception {

    private final transient @Nullable Object rounded;

    public Misfit(String why) {
        this(why, null);
    }

    private Misfit(String why, @Nullable Object rounded) {
        super(why, null, false, false);
        this.rounded = rounded;
    }

    public static Misfit of(Object value, String problem) {
        return new Misfit(holds(value, problem));
    }

    /** For a value that has only too many digits. */
    public static Misfit roundedTo(Object nearest, Object value) {
        return new Misfit(holds(value, "would be rounded"), nearest);
    }

    private static String holds(Object value, String problem) {
        return "holds " + Mismatch.quote(value.toString()) + ", which " + problem;
    }

    /** The nearest value that the column can hold, if rounding is all that it takes. */
    public Optional<Object> rounded() {
        return Optional.ofNullable(rounded);
    }

    public String why() {
        return requireNonNull(getMessage());
    }

    public Misfit inColumn(String name, String storedType) {
        return new Misfit("column " + name + " " + why() + " (the table has " + storedType + ")");
    }
}
