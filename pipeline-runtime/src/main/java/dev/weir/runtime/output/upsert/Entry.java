package dev.weir.runtime.output.upsert;

import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.query.Upsert;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BinaryOperator;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * One change of a batch, without its values.
 *
 * @param turn no earlier than that of any change before it in its partition
 */
record Entry(
        Cell.In place,
        UnsafeRow key,
        Change change,
        boolean deletes,
        @Nullable Comparable<Object> version,
        Change.Sent turn) {
    private static final Comparator<Change.Sent> IN_TIME =
            Comparator.comparingLong(Change.Sent::micros).thenComparingLong(Change.Sent::log);

    /** In the order in which they apply: that of each partition, and between partitions that of the messages' timestamps, and then of the source's log. */
    static List<Entry> allIn(Spool.Content content, ChangeRows rows) throws IOException {
        List<Entry> entries = new ArrayList<>();
        int keyColumns = rows.keyType().size();
        Map<Integer, Change.Sent> reached = new HashMap<>();
        for (Spool.Part part : content.parts()) {
            try (Spool.Rows each = part.open()) {
                while (each.hasNext()) {
                    var place = new Cell.In(part.file(), each.position());
                    UnsafeRow row = each.next();
                    Change change = Change.of(row.getStruct(rows.change(), Change.TYPE.size()));
                    Change.Sent turn =
                            reached.merge(change.sent().sequence(), change.sent(), BinaryOperator.maxBy(IN_TIME));
                    entries.add(new Entry(
                            place,
                            row.getStruct(rows.key(), keyColumns).copy(),
                            change,
                            row.getBoolean(rows.deletes()),
                            rows.versionIn(row),
                            turn));
                }
            }
        }
        entries.sort(Comparator.comparing(Entry::turn, IN_TIME));
        return entries;
    }

    boolean isRejected() {
        return change.kind() == Change.Kind.REJECTED;
    }

    boolean isTombstone() {
        return change.kind() == Change.Kind.TOMBSTONE;
    }

    /** Whether it is the delete in the change of a row's key. */
    boolean departs() {
        return deletes && !change.kind().puts() && change.move() != null;
    }

    /** Debezium's tombstone only repeats its delete, and the delete that a change of key implies is no record of its own. */
    boolean countsAsDelete(Upsert upsert) {
        return deletes && !(isTombstone() && upsert.enveloped()) && change.kind() != Change.Kind.VACATE;
    }
}
