package dev.weir.runtime.input.schema;

import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * What a record does in upsert mode. It travels with the record's row, as one more column.
 *
 * @param key the record's key as text, or null if it is not known
 * @param move identifies a change of primary key, and is the same in its delete and its insert
 * @param cause why the record is a dead letter
 */
public record Change(
        Kind kind,
        @Nullable String key,
        Gaps gaps,
        @Nullable String move,
        @Nullable String cause,
        Sent sent) {
    public static final String COLUMN = RowLayout.INTERNAL + "change";

    /** In a {@link #move}, this precedes the position in the source's log, which makes the name unique. */
    public static final String AT = "\n";

    public static final StructType TYPE = StructType.fromDDL(
            "kind int, key string, unchanged array<int>, dropped array<int>, doubted array<int>, move string, cause string,"
                    + " sequence int, topic string, partition int, offset long, micros long, log long, again boolean,"
                    + " unconverted array<int>");

    public enum Kind {
        PUT,
        /** A put that says that the source had the row before. */
        UPDATE,
        /** A put of a row as a snapshot has read it. */
        READ,
        DELETE,

        /** The delete of the old row that a change of primary key implies. It has no record of its own. */
        VACATE,
        TOMBSTONE,

        /** The delete of a row that a truncate or a snapshot has done away with, together with its version. It has no record of its own. */
        SWEPT,

        /** A dead letter. It changes no row, and only tells the sink that its key has missed a change. */
        REJECTED,
        /** A truncate, which has been applied before its batch. */
        TRUNCATE,
        /** A change that a later truncate has undone before it was read. */
        TRUNCATED;

        private static final List<Kind> ALL = List.of(values());

        public static Kind of(InternalRow struct) {
            return ALL.get(struct.getInt(0));
        }

        public int code() {
            return ALL.indexOf(this);
        }

        /** Whether the record's row has the values of its key. */
        public boolean hasKey() {
            return compareTo(REJECTED) < 0;
        }

        /** The same test on the column of a {@link #code}. */
        public static Column hasKey(Column code) {
            return code.lt(REJECTED.code());
        }

        public boolean puts() {
            return this == PUT || this == UPDATE || this == READ;
        }

        public static Column puts(Column code) {
            return code.isin(ALL.stream().filter(Kind::puts).map(Kind::code).toArray());
        }
    }

    /**
     * The ordinals of the output columns for which a record has no value of its own.
     *
     * @param unchanged the record says that they keep their values
     * @param dropped the source table has dropped them
     * @param doubted they are null, which is also what Debezium sends for an unchanged large value of their types
     * @param unconverted those of the unchanged whose values were sent, but do not convert to their columns' later types
     */
    public record Gaps(
            List<Integer> unchanged, List<Integer> dropped, List<Integer> doubted, List<Integer> unconverted) {
        public static final Gaps NONE = new Gaps(List.of(), List.of(), List.of(), List.of());

        /** The columns that hold too old a value after this record, given those that did before it. */
        public List<Integer> unconvertedAfter(List<Integer> before) {
            return before.isEmpty()
                    ? unconverted
                    : unchanged.stream()
                            .filter(column -> before.contains(column) || unconverted.contains(column))
                            .toList();
        }

        public boolean isEmpty() {
            return unchanged.isEmpty() && dropped.isEmpty() && doubted.isEmpty();
        }
    }

    /**
     * The record's message.
     *
     * @param sequence tells its partition from the others of its batch
     * @param micros its timestamp
     * @param log the change's position in its database's log, or 0
     * @param again whether it is redriven
     */
    public record Sent(int sequence, String topic, int partition, long offset, long micros, long log, boolean again) {
        public String place() {
            return topic + "-" + partition + " offset " + offset;
        }
    }

    public static Change of(InternalRow struct) {
        return new Change(
                Kind.of(struct),
                text(struct, 1),
                struct.isNullAt(2)
                        ? Gaps.NONE
                        : new Gaps(places(struct, 2), places(struct, 3), places(struct, 4), places(struct, 14)),
                text(struct, 5),
                text(struct, 6),
                new Sent(
                        struct.getInt(7),
                        struct.getString(8),
                        struct.getInt(9),
                        struct.getLong(10),
                        struct.getLong(11),
                        struct.getLong(12),
                        struct.getBoolean(13)));
    }

    private static List<Integer> places(InternalRow struct, int place) {
        return Arrays.stream(struct.getArray(place).toIntArray()).boxed().toList();
    }

    private static @Nullable String text(InternalRow struct, int place) {
        return struct.isNullAt(place) ? null : struct.getString(place);
    }

    public InternalRow asStruct() {
        return new GenericInternalRow(new Object[] {
            kind.code(),
            UTF8String.fromString(key),
            array(gaps.unchanged()),
            array(gaps.dropped()),
            array(gaps.doubted()),
            UTF8String.fromString(move),
            UTF8String.fromString(cause),
            sent.sequence(),
            UTF8String.fromString(sent.topic()),
            sent.partition(),
            sent.offset(),
            sent.micros(),
            sent.log(),
            sent.again(),
            array(gaps.unconverted())
        });
    }

    private @Nullable GenericArrayData array(List<Integer> places) {
        return gaps.isEmpty() ? null : new GenericArrayData(places.toArray());
    }
}
