package dev.weir.runtime.output.jdbc;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.output.table.Contents;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.types.StructType;

/** Reads the database that a replica's changes come from. */
public final class SourceDatabase implements AutoCloseable {
    private final Database database;
    private final String address;

    /**
     * A snapshot of one table.
     *
     * @param at the time of the snapshot, by the database's clock
     */
    public record Table(String name, List<String> columns, Instant at, Contents.Rows rows) {}

    public SourceDatabase(String url, Map<String, String> login) {
        this.database = new Database(url, () -> login);
        this.address = url.replaceFirst("\\?.*", "");
    }

    /** The snapshot's rows leave out any wanted column that the table lacks. */
    public Table snapshot(List<String> names, StructType wanted, Contents.Request request) {
        String table = Sql.qualified(names);
        String name = String.join(".", names);
        try {
            Connection open = database.begin();
            Contents contents = new JdbcContents(open, table, wanted, e -> unreadable(name, e), request).snapshot(true);
            // Fail if a policy applies, because the rows that it hides would look deleted.
            Sql.execute(open, "SET LOCAL row_security = off");
            Instant at = Sql.query(
                            open,
                            "SELECT statement_timestamp()",
                            row -> row.getTimestamp(1).toInstant())
                    .get(0);
            List<String> columns = TableCatalog.read(open, table).columns().stream()
                    .map(TableCatalog.Column::name)
                    .toList();
            if (columns.isEmpty()) {
                throw new InvalidInputException("The database at " + address + " has no table " + name
                        + ", which the changes name. Give the URL of the database that Debezium reads.");
            }
            return new Table(name, columns, at, contents.rows());
        } catch (SQLException e) {
            throw unreadable(name, e);
        }
    }

    private InvalidInputException unreadable(String table, SQLException error) {
        return new InvalidInputException(
                "Cannot read " + table + " at " + address + " (" + Sensitive.hidden(SqlErrors.describe(error))
                        + "). Check the URL, and that its user may select from the table. The password comes from --database-secret, or from PGPASSWORD.");
    }

    @Override
    public void close() {
        database.close();
    }
}
