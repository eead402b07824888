package dev.weir.runtime.output.table;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.fit.NestedFits;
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
 * What has become of the output's columns since the table was last written. Each sink holds it against the columns that its table has, so that
 * what is done already is not done again.
 *
 * @param columns one for each of the output's
 */
public record Migration(List<Column> columns) {
    /**
     * One column of the output.
     *
     * @param renamedFrom the column that has its values
     * @param fill for the rows that were stored before it was added
     * @param replaces whether a column of its name has the values of an earlier one
     * @param was the column as the table last got it, if that had another type
     * @param dropped whether the source no longer has it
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

        /** Whether a table's column of this type is to get the output's. The function gives the type in which the table stores another. */
        public boolean converts(DataType stored, UnaryOperator<DataType> storable) {
            DataType wanted = storable.apply(field.dataType().asNullable());
            return !stored.equals(wanted)
                    && ((retype == Retype.CONVERT
                                    && was != null
                                    && stored.equals(
                                            storable.apply(was.dataType().asNullable())))
                            || (retype != Retype.NEVER && NestedFits.isNarrower(stored, wanted)));
        }
    }

    /** With {@code gaps} the nulls get it too, if someone has added the column already. */
    public record Fill(Object value, boolean gaps) {}

    public enum Retype {
        /** The table's type is its owner's choice. */
        NEVER,
        WIDEN,

        /** The source has converted the values. */
        CONVERT
    }

    /**
     * Where a column's values are in the table.
     *
     * @param from null if it is new
     * @param namesake another column that has its name, and goes. Unless the column replaces it, its values stand in for nulls.
     */
    public record Step(
            Column column, @Nullable String from, @Nullable String namesake) {
        public boolean renames() {
            return from != null && !from.equalsIgnoreCase(column.name());
        }

        public boolean merges() {
            return namesake != null && from != null && !column.replaces();
        }

        /** The value for the rows that have none. */
        public @Nullable Object fill() {
            Fill fill = column.fill();
            return fill != null && (from == null || fill.gaps()) ? fill.value() : null;
        }

        /** In words, for an incident. */
        public Stream<String> describe(boolean converts) {
            String name = column.name();
            return Stream.of(
                            renames() ? "Renamed " + from + " to " + name + "." : "",
                            fill() != null
                                    ? "Filled " + name + "."
                                    : from == null && namesake != null ? "Emptied " + name + "." : "",
                            converts
                                    ? "Converted " + name + " to "
                                            + column.field().dataType().catalogString() + "."
                                    : "")
                    .filter(sentence -> !sentence.isEmpty());
        }
    }

    /** For a table with these columns. It leaves out those that the table lacks and that need no values. */
    public List<Step> stepsFor(List<String> stored) {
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
                        ? new Step(column, renames.get(column.name()), byName.get(column.name()))
                        : new Step(column, byName.get(column.name()), null))
                .filter(step -> step.from() != null || step.namesake() != null || step.fill() != null)
                .toList();
    }

    /** For a stored value that the column's new type would change. */
    public static Failure inexact(StructField column, String why) {
        return new Failure(
                Reason.SCHEMA_CHANGED,
                "The column " + column.name() + " is now " + column.dataType().catalogString() + ", and a stored row "
                        + why.replaceFirst("; widen .*", "")
                        + ". Raise spec.checkpoint.epoch, and fill a new table. Or if the source is a database, add "
                        + ColumnSpec.filling(column.name(), "NULL").line()
                        + " to spec.upsert.columns, which empties the column, and have Debezium take a snapshot.");
    }
}
