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
 * How each output column goes into a table. Every format that has columns matches and checks them through this.
 *
 * @param places for each output column, the index of its column in the table
 * @param conversions for each output column, what turns its values into the table's
 */
public record TableFit(List<Integer> places, List<Conversion> conversions) {
    /**
     * Throws a {@link Failure} that names every column for which no row could be stored.
     *
     * @param table such as "table orders"
     * @param columns those of the table after its {@link SchemaGrowth}
     */
    public static TableFit of(String table, StructType output, List<String> keys, List<TableColumn> columns) {
        List<Integer> places = new ArrayList<>();
        List<Conversion> conversions = new ArrayList<>();
        List<String> refusals = new ArrayList<>();
        for (StructField field : output.fields()) {
            int place = placeOf(field.name(), columns)
                    .orElseThrow(() -> Fault.FATAL.failure(
                            table,
                            "it was dropped, or its column " + field.name()
                                    + " was. Bring it back, and restart the driver",
                            null));
            TableColumn column = columns.get(place);
            Fit fit = column.coercer().from(field.dataType(), keys.stream().anyMatch(field.name()::equalsIgnoreCase));
            places.add(place);
            if (fit instanceof Fit.Refused refused) {
                refusals.add(
                        "column " + field.name() + " is " + field.dataType().catalogString() + " in the output and "
                                + column.typeName() + " in the table: " + refused.remedy());
            } else {
                conversions.add(naming(field.name(), column.typeName(), ((Fit.Checked) fit).conversion()));
            }
        }
        for (int place = 0; place < columns.size(); place++) {
            if (columns.get(place).needsValue() && !places.contains(place)) {
                refusals.add("its column " + columns.get(place).name()
                        + " is NOT NULL and has no default, and the output lacks it: add it in spec.transform");
            }
        }
        requireNone(table, refusals);
        return new TableFit(places, conversions);
    }

    /** Throws a {@link Failure} with the reasons why the table can take no row, if there are any. */
    public static void requireNone(String table, List<String> refusals) {
        if (!refusals.isEmpty()) {
            throw Fault.FATAL.failure(table, String.join("; ", refusals), null);
        }
    }

    /** Names ignore case, unless that leaves a choice. */
    private static OptionalInt placeOf(String name, List<TableColumn> columns) {
        return IntStream.concat(
                        IntStream.range(0, columns.size())
                                .filter(place -> columns.get(place).name().equals(name)),
                        IntStream.range(0, columns.size())
                                .filter(place -> columns.get(place).name().equalsIgnoreCase(name)))
                .findFirst();
    }

    private static Conversion naming(String column, String typeName, Conversion conversion) {
        return conversion == Conversion.NONE
                ? conversion
                : value -> {
                    try {
                        return conversion.apply(value);
                    } catch (Misfit e) {
                        throw e.inColumn(column, typeName);
                    }
                };
    }

    /** Converts whole rows of the schema, which begins with the output columns. Any columns behind those stay as they are. */
    public Conversion ofRows(StructType schema) {
        if (conversions.stream().allMatch(Conversion.NONE::equals)) {
            return Conversion.NONE;
        }
        List<Conversion> all = new ArrayList<>(conversions);
        all.addAll(Collections.nCopies(schema.size() - conversions.size(), Conversion.NONE));
        return Containers.struct(schema, all);
    }
}
