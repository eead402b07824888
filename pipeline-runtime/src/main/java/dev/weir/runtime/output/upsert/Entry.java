package dev.weir.runtime.output.upsert;

import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.sink.Spool;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * One change of a batch, without its values.
 *
 * @param time no earlier than that of any change before it in its partition
 */
record Entry(
        Cell.In place,
        UnsafeRow key,
        Change change,
        boolean deletes,
        @Nullable Comparable<Object> version,
        long time) {
    /** In the order in which they apply: that of each partition, and between partitions that of the messages' timestamps. */
    static List<Entry> allIn(Spool.Content content, ChangeRows rows) throws IOException {
        List<Entry> entries = new ArrayList<>();
        Map<Integer, Long> reached = new HashMap<>();
        int keyColumns = rows.keyType().size();
        for (Spool.Part part : content.parts()) {
            try (Spool.Rows each = part.open()) {
                while (each.hasNext()) {
                    var place = new Cell.In(part.file(), each.position());
                    UnsafeRow row = each.next();
                    Change change = Change.of(row.getStruct(rows.change(), Change.TYPE.size()));
                    entries.add(new Entry(
                            place,
                            row.getStruct(rows.key(), keyColumns).copy(),
                            change,
                            row.getBoolean(rows.deletes()),
                            rows.versionIn(row),
                            reached.merge(change.sequence(), change.sent(), Math::max)));
                }
            }
        }
        entries.sort(Comparator.comparingLong(Entry::time));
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
        return deletes && change.kind() != Change.Kind.PUT && change.move() != null;
    }
}
