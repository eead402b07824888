package dev.weir.runtime.output.table;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.Structs;
import java.io.Serializable;
import java.time.LocalDate;
import java.util.function.Predicate;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/**
 * The rows whose date or timestamp lies in a range. The bounds are in Spark's internal form, and null where the range is open.
 *
 * @param from belongs to the range, and {@code to} does not
 */
public record TimeRange(
        StructField column, @Nullable Long from, @Nullable Long to) implements Serializable {
    public boolean contains(@Nullable Object value) {
        return value instanceof Number time && overlaps(time.longValue(), time.longValue());
    }

    /** Whether any value from {@code min} to {@code max} lies in the range. */
    public boolean overlaps(long min, long max) {
        return (from == null || max >= from) && (to == null || min < to);
    }

    /** Tests rows of this schema. Throws a {@link Failure} if that is a table's, which keeps the column in another type. */
    public Predicate<InternalRow> testOf(StructType schema) {
        int index = schema.fieldIndex(columnIn(schema).name());
        return row -> !row.isNullAt(index) && contains(row.get(index, column.dataType()));
    }

    /** The same test, for a Dataset of this schema. It is never null. */
    public Column conditionOn(StructType schema) {
        var value = new Column(FieldPath.quote(columnIn(schema).name()));
        Column after = from == null ? value.isNotNull() : value.isNotNull().and(value.geq(literal(from)));
        return to == null ? after : after.and(value.lt(literal(to)));
    }

    /** The table's column. */
    public StructField columnIn(StructType schema) {
        return Structs.find(schema, column.name())
                .filter(stored -> stored.dataType().equals(column.dataType()))
                .orElseThrow(this::notInTheTable);
    }

    public Failure notInTheTable() {
        return new Failure(
                Reason.REBUILD_REFUSED,
                "The table has no column " + column.name() + " of the type "
                        + column.dataType().catalogString()
                        + ", so it cannot tell which rows lie in the range. Name another in spec.rebuild.column, or remove the range to rebuild the whole table.");
    }

    /** A bound as a value of the column. */
    public Object valueOf(long bound) {
        return column.dataType() instanceof DateType ? (Object) (int) bound : (Object) bound;
    }

    private Column literal(long bound) {
        if (column.dataType() instanceof DateType) {
            return functions.lit(LocalDate.ofEpochDay(bound));
        }
        return functions.lit(
                column.dataType() instanceof TimestampType ? Micros.toInstant(bound) : Micros.toWallClock(bound));
    }
}
