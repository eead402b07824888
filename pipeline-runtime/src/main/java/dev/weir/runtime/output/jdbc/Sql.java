package dev.weir.runtime.output.jdbc;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Runs SQL statements. Every name is quoted, and every value is a parameter. */
final class Sql {
    private Sql() {}

    interface RowReader<T> {
        T read(ResultSet row) throws SQLException;
    }

    interface Work {
        void run() throws SQLException, IOException;
    }

    interface Query<T extends @Nullable Object> {
        T run() throws SQLException;
    }

    /** For a statement that reads or rewrites a whole table, which can take very long. Keepalives still notice a dead server. */
    static <T extends @Nullable Object> T withoutTimeout(Connection connection, Query<T> query) throws SQLException {
        int timeout = connection.getNetworkTimeout();
        connection.setNetworkTimeout(Runnable::run, 0);
        T result = query.run();
        connection.setNetworkTimeout(Runnable::run, timeout);
        return result;
    }

    static String quote(String name) {
        return '"' + name.replace("\"", "\"\"") + '"';
    }

    static String qualified(List<String> names) {
        return names.stream().map(Sql::quote).collect(joining("."));
    }

    static void execute(Connection connection, String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.setEscapeProcessing(false);
            statement.execute(sql);
        }
    }

    static <T> List<T> query(Connection connection, String sql, RowReader<T> reader, @Nullable String... values)
            throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            bind(statement, Arrays.asList(values));
            List<T> rows = new ArrayList<>();
            try (ResultSet found = statement.executeQuery()) {
                while (found.next()) {
                    rows.add(reader.read(found));
                }
            }
            return rows;
        }
    }

    /** Returns the number of rows that the statement changed. */
    static int update(Connection connection, String sql, List<@Nullable String> values) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            bind(statement, values);
            return statement.executeUpdate();
        }
    }

    /** Binds the values as untyped text, which the server parses as the column's own type. */
    static void bind(PreparedStatement statement, List<@Nullable String> values) throws SQLException {
        for (int index = 0; index < values.size(); index++) {
            statement.setObject(index + 1, values.get(index), Types.OTHER);
        }
    }

    /** Returns the first column of the first row as text. It is null if there is no row. */
    static @Nullable String value(Connection connection, String sql, @Nullable String... values) throws SQLException {
        List<Optional<String>> rows = query(connection, sql, row -> Optional.ofNullable(row.getString(1)), values);
        return rows.isEmpty() ? null : rows.get(0).orElse(null);
    }

    static boolean hasRows(Connection connection, String from) throws SQLException {
        return value(connection, "SELECT 1 FROM " + from + " LIMIT 1") != null;
    }

    /** Returns null if there is no such table. A table that is dropped and created again gets another OID. */
    static @Nullable String oidOf(Connection connection, String qualified) throws SQLException {
        return value(connection, "SELECT to_regclass(?)::oid", qualified);
    }

    /** Callers ask before {@code CREATE IF NOT EXISTS}, which needs the right to create even if the table exists. */
    static boolean exists(Connection connection, String qualified) throws SQLException {
        return oidOf(connection, qualified) != null;
    }

    /** Runs the work under a savepoint. If it fails with an expected error, this rolls it back and returns that error. */
    static Optional<SQLException> attempt(Connection connection, Predicate<SQLException> isExpected, Work work)
            throws SQLException, IOException {
        Savepoint savepoint = connection.setSavepoint();
        SQLException error = null;
        try {
            work.run();
        } catch (SQLException e) {
            if (!isExpected.test(e)) {
                throw e;
            }
            error = e;
            connection.rollback(savepoint);
        }
        connection.releaseSavepoint(savepoint);
        return Optional.ofNullable(error);
    }
}
