package dev.weir.runtime.input.schema;

import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * What a record does in upsert mode. It travels with the record's row, as one more column.
 *
 * @param key the record's key in words, or null if that is not known
 * @param unchanged the places of the output columns whose values the record leaves out, because they stay as they were
 * @param move names the change of a row's key, alike in its delete and in its insert
 * @param cause why the record is a dead letter
 * @param sequence tells the record's partition from the others of its batch
 * @param sent the timestamp of its message
 */
public record Change(
        Kind kind,
        @Nullable String key,
        List<Integer> unchanged,
        @Nullable String move,
        @Nullable String cause,
        int sequence,
        long sent) {
    public static final String COLUMN = RowLayout.INTERNAL + "change";

    /** In a {@link #move}, it precedes the position in the source's log. With one, no other move has the same name. */
    public static final String AT = "\n";

    public static final StructType TYPE = StructType.fromDDL(
            "kind int, key string, unchanged array<int>, move string, cause string, sequence int, sent long");

    public enum Kind {
        PUT,
        DELETE,
        TOMBSTONE,
        /** It changes nothing. The row only tells the sink that its key has missed a change. */
        REJECTED;

        private static final List<Kind> ALL = List.of(values());

        public int code() {
            return ALL.indexOf(this);
        }
    }

    public static Change of(InternalRow struct) {
        return new Change(
                Kind.ALL.get(struct.getInt(0)),
                text(struct, 1),
                struct.isNullAt(2)
                        ? List.of()
                        : Arrays.stream(struct.getArray(2).toIntArray()).boxed().toList(),
                text(struct, 3),
                text(struct, 4),
                struct.getInt(5),
                struct.getLong(6));
    }

    private static @Nullable String text(InternalRow struct, int place) {
        return struct.isNullAt(place) ? null : struct.getString(place);
    }

    public InternalRow asStruct() {
        return new GenericInternalRow(new Object[] {
            kind.code(),
            UTF8String.fromString(key),
            unchanged.isEmpty() ? null : new GenericArrayData(unchanged.toArray()),
            UTF8String.fromString(move),
            UTF8String.fromString(cause),
            sequence,
            sent
        });
    }
}
