package dev.weir.runtime.output.fit;

import dev.weir.runtime.common.failure.Failure;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.types.StructField;

/** Takes the fit of each output column, and refuses the table with all those that do not fit. */
public final class TableFit {
    private final List<Conversion> conversions = new ArrayList<>();
    private final List<String> refusals = new ArrayList<>();

    public void add(StructField column, String storedType, Fit fit) {
        String name = column.name();
        if (fit instanceof Fit.Refused refused) {
            refusals.add("column " + name + " is " + column.dataType().catalogString() + " in the output and "
                    + storedType + " in the table: " + refused.remedy());
        } else if (fit.equals(Fit.exact())) {
            conversions.add(Conversion.NONE);
        } else {
            Conversion conversion = ((Fit.Checked) fit).conversion();
            conversions.add(value -> {
                try {
                    return conversion.apply(value);
                } catch (Misfit e) {
                    throw e.inColumn(name, storedType);
                }
            });
        }
    }

    /** For what else about the table lets no row in. */
    public void refuse(String why) {
        refusals.add(why);
    }

    /** One for each column, in order. Throws a {@link Failure} if anything was refused. */
    public List<Conversion> conversions(String table) {
        if (!refusals.isEmpty()) {
            throw Fault.FATAL.failure(table, String.join("; ", refusals), null);
        }
        return List.copyOf(conversions);
    }
}
