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
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The pipeline's row in {@code weir_offsets}, which lies in the schema of the sink's table. */
final class OffsetsTable {
    private static final String OWN_ROW = " WHERE pipeline = ? AND target = ?";

    private final String table;
    private final String pipelineId;
    private final String target;
    /** Spares each batch the question. */
    private boolean exists;

    OffsetsTable(List<String> targetNames, String pipelineId) {
        List<String> names = new ArrayList<>(targetNames);
        this.target = names.set(names.size() - 1, "weir_offsets");
        this.table = Sql.qualified(names);
        this.pipelineId = pipelineId;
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

    /** Null removes the marker. */
    void replace(Connection connection, @Nullable Marker marker) throws SQLException {
        String text = marker == null ? null : Marker.FORMAT.text(marker);
        if (Sql.update(
                        connection,
                        "UPDATE " + table + " SET marker = ?" + OWN_ROW,
                        Arrays.asList(text, pipelineId, target))
                != 1) {
            throw new SQLException("the pipeline's row in " + table + " is gone", "40001");
        }
    }

    /** Reads the marker, and creates nothing. The lock on its row waits out the commit of a driver that has just died. */
    Marker lock(Connection connection) throws SQLException {
        exists = exists || Sql.exists(connection, table);
        List<Optional<String>> rows = exists
                ? Sql.query(
                        connection,
                        "SELECT marker FROM " + table + OWN_ROW + " FOR UPDATE",
                        row -> Optional.ofNullable(row.getString(1)),
                        pipelineId,
                        target)
                : List.of();
        return rows.stream()
                .flatMap(Optional::stream)
                .findFirst()
                .map(text -> decode(pipelineId, text))
                .orElse(Marker.NONE);
    }
}
