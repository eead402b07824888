package dev.weir.runtime.output.fit;

import java.time.ZoneId;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;

/**
 * One column of a table, as its format describes it.
 *
 * @param typeName as the table's users write it
 * @param needsValue whether a row can only be stored if the output has this column
 */
public record TableColumn(String name, String typeName, boolean needsValue, Coercer coercer) {
    public interface Coercer {
        /** How the values of an output column go into this one. */
        Fit from(DataType outputType, boolean isKey);
    }

    /** For a format whose types are Spark's. The format may add its own rules to the fit of the types. */
    public static TableColumn of(StructField column, boolean needsValue, ZoneId zone, UnaryOperator<Fit> rules) {
        DataType type = column.dataType();
        return new TableColumn(
                column.name(),
                type.catalogString(),
                needsValue,
                (from, isKey) -> rules.apply(new NestedFits(new ScalarFits(zone, isKey)).between(from, type)));
    }

    public TableColumn withTypeName(String name) {
        return new TableColumn(this.name, name, needsValue, coercer);
    }
}
