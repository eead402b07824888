package dev.weir.runtime.output.table;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.evolution.Widening;
import dev.weir.runtime.input.schema.Structs;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/**
 * How the output's columns have changed since the table was last written. Each connector compares this with its table's columns,
 * so a migration that runs twice does its work once.
 *
 * @param columns one for each output column
 */
public record Migration(List<Column> columns) {
    /**
     * One column of the output.
     *
     * @param renamedFrom the stored column that has its values
     * @param fill the value for the rows that were stored before the column was added
     * @param replaces whether a stored column of this name belongs to an earlier source column, whose values must go
     * @param was the column as it was last written, if its type has changed since
     * @param dropped whether the source has dropped it
     */
    public record Column(
            StructField field,
            @Nullable String renamedFrom,
            @Nullable Fill fill,
            boolean replaces,
            @Nullable StructField was,
            Retype retype,
            boolean dropped) {
        public String name() {
            return field.name();
        }

        /** The sentence for an incident, when a dropped column loses its NOT NULL. */
        public String describeNullable() {
            return "Let " + name() + " be null, as the source has dropped it.";
        }

        /**
         * Whether a stored column of this type must be converted to the output's. The function gives the type in which the table
         * stores a type.
         */
        public boolean converts(DataType stored, UnaryOperator<DataType> storable) {
            DataType wanted = storable.apply(field.dataType().asNullable());
            return !stored.equals(wanted)
                    && ((retype == Retype.CONVERT
                                    && was != null
                                    && stored.equals(
                                            storable.apply(was.dataType().asNullable())))
                            || (retype != Retype.NEVER && isNarrower(stored, wanted)));
        }

        private static boolean isNarrower(DataType stored, DataType output) {
            return !Structs.allMatch(stored, output, (from, to) -> !Widening.widens(from, to), (from, to) -> true);
        }
    }

    /** With {@code gaps}, a column that someone has already added gets the value in place of its nulls. */
    public record Fill(Object value, boolean gaps) {}

    public enum Retype {
        /** The table's type is its owner's choice. */
        NEVER,
        WIDEN,

        /** The source has converted the values. */
        CONVERT
    }

    /**
     * What to do with one column in a given table.
     *
     * @param from the stored column that has its values, or null if it is new
     * @param displaced another stored column that has its name, and is dropped. Unless the column replaces it, its values fill the
     *     nulls.
     */
    public record ColumnStep(
            Column column, @Nullable String from, @Nullable String displaced) {
        public boolean renames() {
            return from != null && !from.equalsIgnoreCase(column.name());
        }

        public boolean merges() {
            return displaced != null && from != null && !column.replaces();
        }

        /** The value for the rows that have none. */
        public @Nullable Object fill() {
            Fill fill = column.fill();
            return fill != null && (from == null || fill.gaps()) ? fill.value() : null;
        }

        /** The sentences for an incident. */
        public Stream<String> describe(boolean converts) {
            String name = column.name();
            return Stream.of(
                            renames() ? "Renamed " + from + " to " + name + "." : "",
                            fill() != null
                                    ? "Filled " + name + "."
                                    : from == null && displaced != null ? "Emptied " + name + "." : "",
                            converts
                                    ? "Converted " + name + " to "
                                            + column.field().dataType().catalogString() + "."
                                    : "")
                    .filter(sentence -> !sentence.isEmpty());
        }
    }

    /** The steps for a table with these columns. A column that the table lacks and that needs no fill has no step. */
    public List<ColumnStep> stepsFor(List<String> stored) {
        Map<String, String> byName = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        stored.forEach(name -> byName.put(name, name));
        Map<String, String> renames = new HashMap<>();
        for (Column column : columns) {
            String former = column.renamedFrom() == null ? null : byName.get(column.renamedFrom());
            if (former != null
                    && (!byName.containsKey(column.name())
                            || column.replaces()
                            || columns.stream().noneMatch(other -> other.name().equalsIgnoreCase(former)))) {
                renames.put(column.name(), former);
            }
        }
        renames.values().forEach(byName::remove);
        return columns.stream()
                .map(column -> renames.containsKey(column.name()) || (column.replaces() && column.renamedFrom() == null)
                        ? new ColumnStep(column, renames.get(column.name()), byName.get(column.name()))
                        : new ColumnStep(column, byName.get(column.name()), null))
                .filter(step -> step.from() != null || step.displaced() != null || step.fill() != null)
                .toList();
    }

    /** The failure for a stored value that the column's new type would change. */
    public static Failure inexact(StructField column, String why) {
        return new Failure(
                Reason.SCHEMA_CHANGED,
                "The column " + column.name() + " is now " + column.dataType().catalogString() + ", and a stored row "
                        + why.replaceFirst("; widen .*", "")
                        + ". Raise spec.checkpoint.epoch, and fill a new table. Or if the source is a database, add "
                        + ColumnSpec.ofFill(column.name(), "NULL").line()
                        + " to spec.upsert.columns, which empties the column, and have Debezium take a snapshot.");
    }
}
