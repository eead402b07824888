package dev.weir.runtime.output.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.output.sink.Marker;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The pipeline's row in {@code weir_offsets}, which lies in the schema of the sink's table. */
final class OffsetsTable {
    private static final String OWN_ROW = " WHERE pipeline = ? AND target = ?";

    private final String table;
    private final String pipelineId;
    private final String target;

    /** The marker as this driver last saw or committed it. */
    private @Nullable Marker expected;

    OffsetsTable(List<String> targetNames, String pipelineId) {
        List<String> names = new ArrayList<>(targetNames);
        this.target = names.set(names.size() - 1, "weir_offsets");
        this.table = Sql.qualified(names);
        this.pipelineId = pipelineId;
    }

    /** Creates nothing. */
    Optional<Marker> read(Connection connection) throws SQLException {
        expected = null;
        expected = Sql.exists(connection, table) ? lock(connection) : null;
        return Optional.ofNullable(expected);
    }

    /** Creates the table and the row if they are missing. */
    void prepare(Connection connection) throws SQLException {
        if (!Sql.exists(connection, table)) {
            Sql.execute(
                    connection,
                    "CREATE TABLE IF NOT EXISTS " + table
                            + " (pipeline text, target text, marker text, PRIMARY KEY (pipeline, target))");
        }
        Sql.update(
                connection,
                "INSERT INTO " + table + " (pipeline, target) VALUES (?, ?) ON CONFLICT DO NOTHING",
                Arrays.asList(pipelineId, target));
    }

    /** For a sink's table that has lost the rows that the marker counts. */
    void forget(Connection connection) throws SQLException {
        Sql.update(connection, "UPDATE " + table + " SET marker = NULL" + OWN_ROW, Arrays.asList(pipelineId, target));
        expected = null;
    }

    Optional<Marker> expected() {
        return Optional.ofNullable(expected);
    }

    Map<String, Marker> ofOthers(Connection connection) throws SQLException {
        List<Map.Entry<String, Marker>> rows = !Sql.exists(connection, table)
                ? List.of()
                : Sql.query(
                        connection,
                        "SELECT pipeline, marker FROM " + table
                                + " WHERE pipeline <> ? AND target = ? AND marker IS NOT NULL",
                        row -> Map.entry(row.getString(1), decode(row.getString(1), row.getString(2))),
                        pipelineId,
                        target);
        return rows.stream().collect(toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    private Marker decode(String pipeline, String text) {
        return Marker.FORMAT.decode(text.getBytes(UTF_8), "The row of " + pipeline + " in " + table);
    }

    /** Throws a {@link Failure} if another writer has replaced the marker, or the database has gone back. The row stays locked. */
    void requireUnchanged(Connection connection) throws SQLException {
        Marker found = lock(connection);
        if (found != null && !found.isOfTheSameBatch(expected)) {
            throw found.insteadOf(expected);
        }
    }

    /** Replaces the marker, and commits the transaction. */
    void commit(Connection connection, Marker marker) throws SQLException {
        if (Sql.update(
                        connection,
                        "UPDATE " + table + " SET marker = ?" + OWN_ROW,
                        Arrays.asList(Marker.FORMAT.text(marker), pipelineId, target))
                != 1) {
            throw new SQLException("the pipeline's row in " + table + " is gone", "40001");
        }
        connection.commit();
        expected = marker;
    }

    /** Locking the row waits out the commit of a driver that has just died. A marker that vanishes under a running driver is a loss. */
    private @Nullable Marker lock(Connection connection) throws SQLException {
        return Sql.query(
                        connection,
                        "SELECT marker FROM " + table + OWN_ROW + " FOR UPDATE",
                        row -> Optional.ofNullable(row.getString(1)),
                        pipelineId,
                        target)
                .stream()
                .flatMap(Optional::stream)
                .findFirst()
                .map(text -> decode(pipelineId, text))
                .orElse(expected == null ? null : expected.beforeAnyRow());
    }
}
