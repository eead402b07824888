package dev.weir.runtime.output.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;

import dev.weir.runtime.output.table.Marker;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Stores the pipeline's marker in a row of {@code weir_offsets}, which is in the same schema as the sink's table. */
final class OffsetsTable {
    private static final String OWN_ROW = " WHERE pipeline = ? AND target = ?";

    private final String table;
    private final String pipelineId;
    private final String target;
    /** Set once the table is known to exist, which saves a query in each batch. */
    private boolean exists;

    OffsetsTable(List<String> targetNames, String pipelineId) {
        List<String> names = new ArrayList<>(targetNames);
        this.target = names.set(names.size() - 1, "weir_offsets");
        this.table = Sql.qualified(names);
        this.pipelineId = pipelineId;
    }

    /** Creates the table and the row if they are missing. */
    void createIfMissing(Connection connection) throws SQLException {
        if (!Sql.exists(connection, table)) {
            // Two that create a table at the same moment collide, even with IF NOT EXISTS.
            Sql.execute(connection, "SELECT pg_advisory_xact_lock(hashtext('weir_offsets'))");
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

    Map<String, Marker> otherMarkers(Connection connection) throws SQLException {
        if (!Sql.exists(connection, table)) {
            return Map.of();
        }
        List<Map.Entry<String, Marker>> rows = Sql.query(
                connection,
                "SELECT pipeline, marker FROM " + table + " WHERE pipeline <> ? AND target = ? AND marker IS NOT NULL",
                row -> Map.entry(row.getString(1), decode(row.getString(1), row.getString(2))),
                pipelineId,
                target);
        return rows.stream().collect(toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    private Marker decode(String pipeline, String text) {
        return Marker.FORMAT.decode(text.getBytes(UTF_8), "The row of " + pipeline + " in " + table);
    }

    /** A null marker removes the stored one. */
    void replace(Connection connection, @Nullable Marker marker) throws SQLException {
        String text = marker == null ? null : Marker.FORMAT.text(marker);
        String update = "UPDATE " + table + " SET marker = ?" + OWN_ROW;
        if (Sql.update(connection, update, Arrays.asList(text, pipelineId, target)) != 1) {
            throw new SQLException("the pipeline's row in " + table + " is gone", "40001");
        }
    }

    /** Reads the marker and locks its row, and creates nothing. The lock waits for a commit that a dead driver still has in flight. */
    Marker lock(Connection connection) throws SQLException {
        exists = exists || Sql.exists(connection, table);
        String text = exists
                ? Sql.value(connection, "SELECT marker FROM " + table + OWN_ROW + " FOR UPDATE", pipelineId, target)
                : null;
        return text == null ? Marker.NONE : decode(pipelineId, text);
    }
}
