package dev.weir.runtime.output.fit;

import dev.weir.runtime.common.failure.Failure;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Matches the output's columns to a table's, with a coercion for each. Every format that has columns uses this.
 *
 * @param places for each output column, the index of its column in the table
 * @param conversions for each output column, the conversion of its values to the table's type
 */
public record TableCoercion(List<Integer> places, List<Conversion> conversions) {
    /**
     * Throws a {@link Failure} that names every column which keeps all rows out of the table.
     *
     * @param table such as "table orders"
     * @param columns the table's columns after its {@link SchemaGrowth}
     */
    public static TableCoercion of(String table, StructType output, List<String> keys, List<TableColumn> columns) {
        List<Integer> places = new ArrayList<>();
        List<Conversion> conversions = new ArrayList<>();
        List<String> refusals = new ArrayList<>();
        for (StructField field : output.fields()) {
            int index = indexOf(field.name(), columns)
                    .orElseThrow(() -> Fault.FATAL.failure(
                            table,
                            "it was dropped, or its column " + field.name()
                                    + " was. Bring it back, and restart the driver",
                            null));
            TableColumn column = columns.get(index);
            Coercion coercion =
                    column.coercer().from(field.dataType(), keys.stream().anyMatch(field.name()::equalsIgnoreCase));
            places.add(index);
            if (coercion instanceof Coercion.Refused refused) {
                refusals.add(
                        "column " + field.name() + " is " + field.dataType().catalogString() + " in the output and "
                                + column.typeName() + " in the table: " + refused.remedy());
            } else {
                conversions.add(withColumnInErrors(
                        field.name(), column.typeName(), ((Coercion.Checked) coercion).conversion()));
            }
        }
        for (int index = 0; index < columns.size(); index++) {
            if (columns.get(index).needsValue() && !places.contains(index)) {
                refusals.add("its column " + columns.get(index).name()
                        + " is NOT NULL and has no default, and the output lacks it: add it in spec.transform");
            }
        }
        requireNone(table, refusals);
        return new TableCoercion(places, conversions);
    }

    /** Throws a {@link Failure} with the reasons why the table can take no row, if there are any. */
    public static void requireNone(String table, List<String> refusals) {
        if (!refusals.isEmpty()) {
            throw Fault.FATAL.failure(table, String.join("; ", refusals), null);
        }
    }

    /** Prefers a column of exactly this name to one that differs in case. */
    private static OptionalInt indexOf(String name, List<TableColumn> columns) {
        return IntStream.concat(
                        IntStream.range(0, columns.size())
                                .filter(index -> columns.get(index).name().equals(name)),
                        IntStream.range(0, columns.size())
                                .filter(index -> columns.get(index).name().equalsIgnoreCase(name)))
                .findFirst();
    }

    private static Conversion withColumnInErrors(String column, String typeName, Conversion conversion) {
        return conversion == Conversion.NONE
                ? conversion
                : value -> {
                    try {
                        return conversion.apply(value);
                    } catch (CoercionException e) {
                        throw e.inColumn(column, typeName);
                    }
                };
    }

    /** Converts whole rows of a schema that begins with the output columns. Any further columns stay as they are. */
    public Conversion ofRows(StructType schema) {
        if (conversions.stream().allMatch(Conversion.NONE::equals)) {
            return Conversion.NONE;
        }
        List<Conversion> all = new ArrayList<>(conversions);
        all.addAll(Collections.nCopies(schema.size() - conversions.size(), Conversion.NONE));
        return Containers.struct(schema, all);
    }
}
