package dev.weir.runtime.output.fit;

import java.time.ZoneId;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;

/**
 * One column of a table, as its format describes it.
 *
 * @param typeName the type as the table's users write it
 * @param needsValue whether the output must have this column, because it is NOT NULL and has no default
 */
public record TableColumn(String name, String typeName, boolean needsValue, Coercer coercer) {
    public interface Coercer {
        /** Decides how values of the output's type are coerced to this column's. */
        Coercion from(DataType outputType, boolean isKey);
    }

    /** For a format whose types are Spark's. With {@code rules} the format can restrict or extend the coercion. */
    public static TableColumn of(StructField column, boolean needsValue, ZoneId zone, UnaryOperator<Coercion> rules) {
        DataType type = column.dataType();
        return new TableColumn(
                column.name(),
                type.catalogString(),
                needsValue,
                (from, isKey) ->
                        rules.apply(new NestedCoercions(new ScalarCoercions(zone, isKey)).between(from, type)));
    }

    public TableColumn withTypeName(String name) {
        return new TableColumn(this.name, name, needsValue, coercer);
    }
}
