package dev.weir.runtime.output.fit;

import java.util.function.UnaryOperator;

/** How the values of an output column are coerced to a table column's type. Weir does this itself, so that no database casts them. */
public sealed interface Coercion {

    /** The conversion decides value by value. A row with a value that it refuses becomes a dead letter. */
    record Checked(Conversion conversion) implements Coercion {}

    /** The types are incompatible, so no row can be written. */
    record Refused(String remedy) implements Coercion {}

    /** Every value is stored as it is. */
    static Coercion exact() {
        return new Checked(Conversion.NONE);
    }

    static Coercion checked(Conversion conversion) {
        return new Checked(conversion);
    }

    static Coercion refused() {
        return new Refused("cast it in spec.transform, or change the table's column");
    }

    /** Wraps the conversion in another. A refusal stays as it is. */
    default Coercion map(UnaryOperator<Conversion> change) {
        return this instanceof Checked checked ? checked(change.apply(checked.conversion())) : this;
    }
}
