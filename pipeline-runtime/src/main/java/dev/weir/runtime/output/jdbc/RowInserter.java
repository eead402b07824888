package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Writes rows in chunks within an open transaction. A chunk that is refused is halved until the rows at fault stand alone. */
final class RowInserter implements RowWriter {
    private static final int CHUNK_ROWS = 2000;
    private static final int CHUNK_BYTES = 4 << 20;

    private final PreparedStatement insert;
    private final Connection connection;
    private final TableMapping mapping;
    private final ChangelogColumn changelog;
    private final boolean checksEachChunk;
    private final Outcomes outcomes;
    private final List<Entry> chunk = new ArrayList<>();
    private long chunkBytes;

    /** Hears what becomes of each row, in order. */
    interface Outcomes {
        void written();

        void misfit(InternalRow row, Misfit why) throws IOException;

        void refused(InternalRow row, int index, List<@Nullable String> values, SQLException why)
                throws IOException, SQLException;
    }

    /** A row that has no values is not sent. */
    private record Entry(
            InternalRow row,
            int index,
            List<@Nullable String> values,
            @Nullable Misfit misfit) {}

    /** With {@code checksEachChunk}, deferred constraints are checked at the end of each chunk, so that a row can be blamed. */
    RowInserter(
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
        this.outcomes = outcomes;
    }

    @Override
    public void add(UnsafeRow row, int index) throws SQLException, IOException {
        try {
            chunk.add(new Entry(row, index, mapping.valuesOf(row), null));
        } catch (Misfit e) {
            chunk.add(new Entry(row, index, List.of(), e));
        }
        chunkBytes += row.getSizeInBytes();
        if (chunk.size() == CHUNK_ROWS || chunkBytes >= CHUNK_BYTES) {
            flush();
        }
    }

    @Override
    public void flush() throws SQLException, IOException {
        if (!chunk.isEmpty()) {
            write(chunk);
        }
        chunk.clear();
        chunkBytes = 0;
    }

    private void write(List<Entry> entries) throws SQLException, IOException {
        Optional<SQLException> refusal =
                attempt(entries.stream().filter(entry -> entry.misfit() == null).toList());
        if (refusal.isEmpty()) {
            for (Entry entry : entries) {
                if (entry.misfit() == null) {
                    outcomes.written();
                } else {
                    outcomes.misfit(entry.row(), entry.misfit());
                }
            }
        } else if (entries.size() == 1) {
            Entry entry = entries.get(0);
            outcomes.refused(entry.row(), entry.index(), entry.values(), refusal.get());
        } else {
            write(entries.subList(0, entries.size() / 2));
            write(entries.subList(entries.size() / 2, entries.size()));
        }
    }

    private Optional<SQLException> attempt(List<Entry> entries) throws SQLException {
        if (entries.isEmpty()) {
            return Optional.empty();
        }
        Savepoint before = connection.setSavepoint();
        SQLException refusal = null;
        try {
            send(entries);
            if (checksEachChunk) {
                Sql.execute(connection, "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED");
            }
        } catch (SQLException e) {
            if (SqlErrors.faultOf(e, mapping) != Fault.ROW) {
                throw e;
            }
            refusal = e;
            insert.clearBatch();
            connection.rollback(before);
        }
        connection.releaseSavepoint(before);
        return Optional.ofNullable(refusal);
    }

    /** After the rows before them. The list is then empty. */
    private void remove(List<Entry> entries) throws SQLException {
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
        List<Entry> removals = new ArrayList<>();
        for (Entry entry : all) {
            if (changelog.isDelete(entry.row())) {
                removals.add(entry);
                continue;
            }
            remove(removals);
            if (mapping.hasNullKey(entry.values())) {
                insert.executeBatch();
                if (mapping.updateByNullKey(connection, entry.values())) {
                    continue;
                }
            }
            Sql.bind(insert, mapping.inserted(entry.values()));
            insert.addBatch();
        }
        remove(removals);
        insert.executeBatch();
    }
}
