package dev.weir.runtime.output.upsert;

import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.output.rows.RowFile;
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
 * One change of a batch. Its values stay in the spool, at the address.
 *
 * @param order the latest message of its partition so far, so that sorting by it keeps the order of each partition
 */
record SpooledChange(
        RowFile.Address address,
        UnsafeRow key,
        Change change,
        boolean deletes,
        @Nullable Comparable<Object> version,
        Change.Sent order) {
    private static final Comparator<Change.Sent> BY_TIME =
            Comparator.comparingLong(Change.Sent::micros).thenComparingLong(Change.Sent::log);

    /** Each partition keeps its order. Partitions are interleaved by timestamp, and then by position in the source's log. */
    static List<SpooledChange> readInOrder(Spool.Content content, ChangeLayout layout) throws IOException {
        List<SpooledChange> all = new ArrayList<>();
        int keyColumns = layout.keyType().size();
        Map<Integer, Change.Sent> latest = new HashMap<>();
        content.forEachWithAddress((row, index, address) -> {
            Change change = Change.of(row.getStruct(layout.change(), Change.TYPE.size()));
            Change.Sent order = latest.merge(change.sent().sequence(), change.sent(), BinaryOperator.maxBy(BY_TIME));
            UnsafeRow key = row.getStruct(layout.key(), keyColumns).copy();
            all.add(new SpooledChange(
                    address, key, change, row.getBoolean(layout.deletes()), layout.versionIn(row), order));
        });
        all.sort(Comparator.comparing(SpooledChange::order, BY_TIME));
        return all;
    }

    boolean isRejected() {
        return change.kind() == Change.Kind.REJECTED;
    }

    boolean isOfATruncate() {
        return change.kind() == Change.Kind.TRUNCATE || change.kind() == Change.Kind.TRUNCATED;
    }

    /** Whether it is the first half of a primary-key change. */
    boolean deletesOldKey() {
        return deletes && !change.kind().puts() && change.move() != null;
    }

    /** Debezium's tombstone only repeats its delete, and the delete that a key change implies has no record of its own. */
    boolean countsAsDelete(Upsert upsert) {
        return deletes
                && !(change.kind() == Change.Kind.TOMBSTONE && upsert.enveloped())
                && change.kind() != Change.Kind.VACATE;
    }
}
