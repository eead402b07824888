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

/** The database that a replica's changes come from. It is only read. */
public final class SourceDatabase implements AutoCloseable {
    private final Database database;
    private final String place;

    /**
     * One of its tables at one moment.
     *
     * @param at by the database's own clock
     */
    public record Table(String name, List<String> columns, Instant at, Contents.Rows rows) {}

    public SourceDatabase(String url, Map<String, String> login) {
        this.database = new Database(url, () -> login);
        this.place = url.replaceFirst("\\?.*", "");
    }

    /** Its rows have those of the wanted columns that it has. */
    public Table fix(List<String> names, StructType wanted, Contents.Request request) {
        String table = Sql.qualified(names);
        String name = String.join(".", names);
        try {
            Connection open = database.begin();
            Contents contents = new JdbcContents(open, table, wanted, e -> unreadable(name, e), request).fix(true);
            // With a policy, the rows that it hides would pass for deleted.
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
                throw new InvalidInputException("The database at " + place + " has no table " + name
                        + ", which the changes name. Give the URL of the database that Debezium reads.");
            }
            return new Table(name, columns, at, contents.rows());
        } catch (SQLException e) {
            throw unreadable(name, e);
        }
    }

    private InvalidInputException unreadable(String table, SQLException error) {
        return new InvalidInputException(
                "Cannot read " + table + " at " + place + " (" + Sensitive.hidden(SqlErrors.words(error))
                        + "). Check the URL, and that its user may select from the table. The password comes from --database-secret, or from PGPASSWORD.");
    }

    @Override
    public void close() {
        database.close();
    }
}
