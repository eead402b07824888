package dev.weir.runtime.output.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;

/** One {@code COPY} under a savepoint. Rows are sent as they are added, so the server reads while later rows are still being converted. */
final class CopyStream {
    private static final int MESSAGE_CHARS = 32 << 10;

    private final Connection connection;
    private final String statement;
    private final Savepoint savepoint;
    private final StringBuilder lines = new StringBuilder();
    private @Nullable CopyIn copy;
    private boolean refused;

    CopyStream(Connection connection, String statement) throws SQLException {
        this.connection = connection;
        this.statement = statement;
        this.savepoint = connection.setSavepoint();
    }

    /** Adds a row in the text format of {@code COPY}. */
    void add(List<@Nullable String> values) throws SQLException {
        for (String value : values) {
            lines.append(value == null ? "\\N" : escape(value)).append('\t');
        }
        lines.setCharAt(lines.length() - 1, '\n');
        if (lines.length() >= MESSAGE_CHARS) {
            send(false);
        }
    }

    /** Returns false if the server has refused the copy, which then leaves no row. */
    boolean finish() throws SQLException {
        send(true);
        connection.releaseSavepoint(savepoint);
        return !refused;
    }

    private void send(boolean isLast) throws SQLException {
        byte[] message = lines.toString().getBytes(UTF_8);
        lines.setLength(0);
        if (refused) {
            return;
        }
        try {
            copy = copy != null
                    ? copy
                    : connection.unwrap(PGConnection.class).getCopyAPI().copyIn(statement);
            copy.writeToCopy(message, 0, message.length);
            if (isLast) {
                copy.endCopy();
            }
        } catch (SQLException e) {
            // A copy that is still active means a broken connection, and would block the rollback for ever.
            if (connection.isClosed() || (copy != null && copy.isActive())) {
                throw e;
            }
            connection.rollback(savepoint);
            refused = true;
        }
    }

    private static String escape(String value) {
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
