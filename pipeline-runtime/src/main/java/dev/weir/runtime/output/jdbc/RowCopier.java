package dev.weir.runtime.output.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.output.fit.Misfit;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;

/**
 * Appends rows with {@code COPY}, in chunks within an open transaction. The server reads a chunk while its later rows are still being
 * spelt. A chunk that it refuses goes to the inserter, which finds the rows at fault.
 */
final class RowCopier implements RowWriter {
    private static final int CHUNK_ROWS = 20_000;
    private static final int CHUNK_BYTES = 4 << 20;
    private static final int MESSAGE_CHARS = 32 << 10;

    private final Connection connection;
    private final TableMapping mapping;
    private final RowInserter inserter;
    private final RowInserter.Outcomes outcomes;
    private final List<Entry> chunk = new ArrayList<>();
    private final StringBuilder lines = new StringBuilder();
    private long chunkBytes;
    private @Nullable Open open;

    private record Entry(UnsafeRow row, int index, @Nullable Misfit misfit) {}

    private record Open(Savepoint before, CopyIn copy) {}

    RowCopier(Connection connection, TableMapping mapping, RowInserter inserter, RowInserter.Outcomes outcomes) {
        this.connection = connection;
        this.mapping = mapping;
        this.inserter = inserter;
        this.outcomes = outcomes;
    }

    @Override
    public void add(UnsafeRow row, int index) throws SQLException, IOException {
        try {
            addLine(mapping.valuesOf(row));
            chunk.add(new Entry(row, index, null));
        } catch (Misfit e) {
            chunk.add(new Entry(row, index, e));
        }
        chunkBytes += row.getSizeInBytes();
        if (chunk.size() == CHUNK_ROWS || chunkBytes >= CHUNK_BYTES) {
            flush();
        } else if (lines.length() >= MESSAGE_CHARS) {
            attempt(false);
        }
    }

    @Override
    public void flush() throws SQLException, IOException {
        attempt(true);
    }

    private void attempt(boolean toTheEnd) throws SQLException, IOException {
        if (chunk.isEmpty()) {
            return;
        }
        Savepoint before = open == null ? connection.setSavepoint() : open.before();
        try {
            open = open != null
                    ? open
                    : new Open(
                            before,
                            connection.unwrap(PGConnection.class).getCopyAPI().copyIn(mapping.copy()));
            byte[] message = lines.toString().getBytes(UTF_8);
            lines.setLength(0);
            open.copy().writeToCopy(message, 0, message.length);
            if (!toTheEnd) {
                return;
            }
            open.copy().endCopy();
        } catch (SQLException e) {
            rollBack(before, e);
            endChunk(before, false);
            return;
        }
        endChunk(before, true);
    }

    /** Throws the error if it was the connection's. A copy that has not ended would keep the rollback waiting for ever. */
    private void rollBack(Savepoint before, SQLException error) throws SQLException {
        if (connection.isClosed() || (open != null && open.copy().isActive())) {
            throw error;
        }
        connection.rollback(before);
    }

    private void endChunk(Savepoint before, boolean copied) throws SQLException, IOException {
        connection.releaseSavepoint(before);
        for (Entry entry : chunk) {
            if (!copied) {
                inserter.add(entry.row(), entry.index());
            } else if (entry.misfit() == null) {
                outcomes.written();
            } else {
                outcomes.misfit(entry.row(), entry.misfit());
            }
        }
        inserter.flush();
        open = null;
        chunk.clear();
        chunkBytes = 0;
        lines.setLength(0);
    }

    /** In the text format of {@code COPY}. */
    private void addLine(List<@Nullable String> values) {
        for (String value : values) {
            lines.append(value == null ? "\\N" : escaped(value)).append('\t');
        }
        lines.setCharAt(lines.length() - 1, '\n');
    }

    private static String escaped(String value) {
        for (int at = 0; at < value.length(); at++) {
            if (value.charAt(at) == '\\' || value.charAt(at) < ' ') {
                return value.replace("\\", "\\\\")
                        .replace("\t", "\\t")
                        .replace("\n", "\\n")
                        .replace("\r", "\\r");
            }
        }
        return value;
    }
}
