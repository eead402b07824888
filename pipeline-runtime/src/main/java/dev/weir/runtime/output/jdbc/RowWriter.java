package dev.weir.runtime.output.jdbc;

import com.google.common.collect.Lists;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Writes rows in chunks within an open transaction, with {@code COPY} where that is safe. A chunk that the server refuses is inserted in
 * halves, and those in halves again, until each bad row stands alone.
 */
final class RowWriter {
    private static final int INSERT_ROWS = 2000;
    private static final int COPY_ROWS = 20_000;
    private static final int CHUNK_BYTES = 4 << 20;

    private final PreparedStatement insert;
    private final Connection connection;
    private final TableMapping mapping;
    private final ChangelogColumn changelog;
    private final boolean checksEachChunk;
    private final boolean copies;
    private final Outcomes outcomes;
    private final List<Entry> chunk = new ArrayList<>();
    private long chunkBytes;
    private @Nullable CopyStream copy;

    /** Receives the outcome of each row, in the order of the rows. */
    interface Outcomes {
        void written();

        void misfit(InternalRow row, CoercionException why) throws IOException;

        void refused(InternalRow row, int index, List<@Nullable String> values, SQLException why)
                throws IOException, SQLException;
    }

    /** A row with a misfit is not sent. */
    private record Entry(
            InternalRow row,
            int index,
            List<@Nullable String> values,
            @Nullable CoercionException misfit) {}

    /** With {@code checksEachChunk}, deferred constraints are checked after each chunk, so that a violation can be traced to its row. */
    RowWriter(
            PreparedStatement insert,
            TableMapping mapping,
            ChangelogColumn changelog,
            boolean checksEachChunk,
            Outcomes outcomes)
            throws SQLException {
        this.insert = insert;
        this.connection = insert.getConnection();
        this.mapping = mapping;
        this.changelog = changelog;
        this.checksEachChunk = checksEachChunk;
        this.copies = mapping.canCopy() && !checksEachChunk;
        this.outcomes = outcomes;
    }

    /** The row must stay valid until the next flush. The index is its position in the batch. */
    void add(UnsafeRow row, int index) throws SQLException, IOException {
        Entry entry = convert(row, index);
        if (copies && entry.misfit() == null) {
            copy = copy != null ? copy : new CopyStream(connection, mapping.copy());
            copy.add(entry.values());
            // The text of so many rows would take too much memory. It is made again if the copy is refused.
            entry = new Entry(row, index, List.of(), null);
        }
        chunk.add(entry);
        chunkBytes += row.getSizeInBytes();
        if (chunk.size() == (copies ? COPY_ROWS : INSERT_ROWS) || chunkBytes >= CHUNK_BYTES) {
            flush();
        }
    }

    void flush() throws SQLException, IOException {
        if (copy == null) {
            write(chunk);
        } else if (copy.finish()) {
            report(chunk);
        } else {
            for (List<Entry> part : Lists.partition(chunk, INSERT_ROWS)) {
                write(part.stream()
                        .map(entry -> convert(entry.row(), entry.index()))
                        .toList());
            }
        }
        copy = null;
        chunk.clear();
        chunkBytes = 0;
    }

    private Entry convert(InternalRow row, int index) {
        try {
            return new Entry(row, index, mapping.valuesOf(row), null);
        } catch (CoercionException e) {
            return new Entry(row, index, List.of(), e);
        }
    }

    private void write(List<Entry> entries) throws SQLException, IOException {
        List<Entry> valid =
                entries.stream().filter(entry -> entry.misfit() == null).toList();
        Optional<SQLException> refusal =
                valid.isEmpty() ? Optional.empty() : Sql.attempt(connection, mapping::isRowError, () -> send(valid));
        if (refusal.isEmpty()) {
            report(entries);
        } else if (entries.size() == 1) {
            Entry entry = entries.get(0);
            outcomes.refused(entry.row(), entry.index(), entry.values(), refusal.get());
        } else {
            write(entries.subList(0, entries.size() / 2));
            write(entries.subList(entries.size() / 2, entries.size()));
        }
    }

    private void report(List<Entry> entries) throws IOException {
        for (Entry entry : entries) {
            if (entry.misfit() == null) {
                outcomes.written();
            } else {
                outcomes.misfit(entry.row(), entry.misfit());
            }
        }
    }

    /** Sends the pending inserts and then the deletes, which keeps the order of the rows. Empties the list. */
    private void sendDeletes(List<Entry> entries) throws SQLException {
        if (entries.isEmpty()) {
            return;
        }
        insert.executeBatch();
        try (PreparedStatement delete = connection.prepareStatement(mapping.delete())) {
            for (Entry entry : entries) {
                Sql.bind(delete, mapping.keyOf(entry.values()));
                delete.addBatch();
            }
            delete.executeBatch();
        }
        entries.clear();
    }

    private void send(List<Entry> all) throws SQLException {
        // A refused attempt may have left statements behind.
        insert.clearBatch();
        List<Entry> deletes = new ArrayList<>();
        for (Entry entry : all) {
            if (changelog.isDelete(entry.row())) {
                deletes.add(entry);
                continue;
            }
            sendDeletes(deletes);
            if (mapping.hasNullKey(entry.values())) {
                insert.executeBatch();
                if (mapping.updateByNullKey(connection, entry.values())) {
                    continue;
                }
            }
            Sql.bind(insert, mapping.insertedValues(entry.values()));
            insert.addBatch();
        }
        sendDeletes(deletes);
        insert.executeBatch();
        if (checksEachChunk) {
            Sql.execute(connection, "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED");
        }
    }
}
