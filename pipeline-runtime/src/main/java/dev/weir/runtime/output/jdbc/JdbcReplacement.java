package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.table.TimeRange;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Counts or deletes the rows of a range, or all rows, within an open transaction. Unlike {@code TRUNCATE}, that blocks no reader. */
record JdbcReplacement(
        Connection connection,
        TableMapping mapping,
        @Nullable TimeRange range) {
    private static final String CASCADES =
            "SELECT conrelid::regclass::text FROM pg_constraint WHERE confrelid = to_regclass(?) AND conrelid <> confrelid"
                    + " AND confdeltype IN ('c', 'n', 'd') AND current_setting('session_replication_role') <> 'replica'";

    private record Rows(String sql, List<@Nullable String> values) {}

    long count() throws SQLException {
        Rows rows = rows();
        return Long.parseLong(Sql.withoutTimeout(
                connection,
                () -> requireNonNull(Sql.value(
                        connection,
                        "SELECT count(*) FROM " + rows.sql(),
                        rows.values().toArray(String[]::new)))));
    }

    void delete() throws SQLException, IOException {
        BatchWriter.leaveForeignKeysToTheSource(connection, mapping);
        String child = Sql.value(connection, CASCADES, mapping.table());
        if (child != null) {
            throw Fault.FATAL.failure(
                    mapping.displayName(),
                    "its rows are to be replaced, and a foreign key of " + child
                            + " would pass their deletion on to that table. Drop that foreign key until they are"
                            + (mapping.isReplica()
                                    ? ", or GRANT SET ON PARAMETER session_replication_role to Weir's user"
                                    : ""),
                    null);
        }
        Rows rows = rows();
        requireNonNull(Sql.withoutTimeout(
                connection, () -> Sql.update(connection, "DELETE FROM " + rows.sql(), rows.values())));
    }

    private Rows rows() {
        if (range == null) {
            return new Rows(mapping.table(), List.of());
        }
        String column = mapping.timeColumn(range.column().name()).orElseThrow(range::notInTheTable);
        var sql = new StringBuilder(mapping.table() + " WHERE " + column + " IS NOT NULL");
        List<@Nullable String> values = new ArrayList<>();
        BiConsumer<String, @Nullable Long> bound = (operator, time) -> {
            if (time != null) {
                sql.append(" AND " + column + operator + "?");
                values.add(textOf(range, time));
            }
        };
        bound.accept(" >= ", range.from());
        bound.accept(" < ", range.to());
        return new Rows(sql.toString(), values);
    }

    private String textOf(TimeRange of, long time) {
        try {
            return mapping.valueOf(of.column().name(), of.valueOf(time));
        } catch (CoercionException e) {
            throw of.notInTheTable();
        }
    }
}
