package dev.weir.runtime.query;

import dev.weir.runtime.input.schema.RowLayout;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalLong;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/**
 * The last column of the rows for a table with keys. It holds the row's kind, and its rank among the rows of its key.
 *
 * <p>A rank is a sequence, a place in that sequence, and a newness. Two rows of one sequence, such as a partition, are compared by their
 * places. Rows of different sequences are compared by their newness, which is a version or a time.
 *
 * @param index of the column, or -1 for rows that are only appended
 */
public record ChangelogColumn(int index) implements Serializable {
    public static final String NAME = RowLayout.INTERNAL + "changelog";

    private static final int FIELDS = 4;
    private static final int PLACE = 1;
    private static final int NEWNESS = 2;
    private static final int KIND = 3;

    public enum RowKind {
        /** The row replaces the stored row of its key, or is added if there is none. */
        UPSERT(0),
        /** The stored row of the key is removed. Only the key columns of such a row count. */
        DELETE(1);

        private final int code;

        RowKind(int code) {
            this.code = code;
        }
    }

    public record Rank(long sequence, long place, Comparable<Object> newness) implements Serializable {
        /** Orders the last rows of different sequences. */
        public static final Comparator<Rank> ACROSS_SEQUENCES =
                Comparator.comparing(Rank::newness).thenComparingLong(Rank::sequence);
    }

    public static ChangelogColumn in(StructType schema) {
        return new ChangelogColumn(List.of(schema.fieldNames()).indexOf(NAME));
    }

    /** The column for rows that are all upserts. */
    public static Column ofUpserts(Column sequence, Column place, Column newness) {
        return functions
                .struct(
                        sequence.as("sequence"),
                        place.as("place"),
                        newness.as("newness"),
                        functions.lit(RowKind.UPSERT.code).as("kind"))
                .as(NAME);
    }

    /** The column for rows whose values {@link #valueOf} makes. */
    public static Column ofOneSequence() {
        return ofUpserts(functions.lit(0L), functions.lit(0L), functions.lit(0L));
    }

    public static InternalRow valueOf(RowKind kind, long place) {
        return new GenericInternalRow(new Object[] {0L, place, 0L, kind.code});
    }

    /** The condition that a row is a delete, given this column of it. */
    public static Column isDelete(Column changelog) {
        return changelog.getField("kind").equalTo(RowKind.DELETE.code);
    }

    public boolean isDelete(InternalRow row) {
        return isPresent() && valueIn(row).getInt(KIND) == RowKind.DELETE.code;
    }

    public boolean isPresent() {
        return index >= 0;
    }

    public InternalRow valueIn(InternalRow row) {
        return row.getStruct(index, FIELDS);
    }

    public OptionalLong placeOf(InternalRow row) {
        return isPresent() ? OptionalLong.of(valueIn(row).getLong(PLACE)) : OptionalLong.empty();
    }

    /** The schema is the row's. */
    @SuppressWarnings("unchecked") // A newness is a number or a time, and has one type in all rows.
    public Rank rankOf(InternalRow row, StructType schema) {
        InternalRow value = valueIn(row);
        DataType newness = ((StructType) schema.fields()[index].dataType()).fields()[NEWNESS].dataType();
        return new Rank(value.getLong(0), value.getLong(PLACE), (Comparable<Object>) value.get(NEWNESS, newness));
    }
}
