package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.output.table.Marker;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a marker is still that of the table, which may have been dropped while {@code weir_offsets} stayed.
 *
 * @param id null if there is no such table
 */
record TableIdentity(String table, @Nullable String id) {
    static TableIdentity of(Connection connection, String table) throws SQLException {
        return new TableIdentity(
                table,
                Sql.query(connection, "SELECT to_regclass(?)::oid", row -> Optional.ofNullable(row.getString(1)), table)
                        .get(0)
                        .orElse(null));
    }

    /** A table that was moved or restored has another id too, but then it has rows. */
    boolean hasLostRowsOf(Marker marker, Connection connection) throws SQLException {
        return id == null
                || (marker.tableId() != null
                        && !id.equals(marker.tableId())
                        && marker.records().written() > 0
                        && Sql.query(connection, "SELECT 1 FROM " + table + " LIMIT 1", row -> true)
                                .isEmpty());
    }
}
