package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.output.sink.Contents;
import java.io.BufferedWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;

/** Reads a table as JSON, in one snapshot. */
record JdbcContents(Connection connection, String table, SqlErrors errors, Contents.Request request) {
    private static final int ROWS_AT_A_TIME = 1000;

    /** The connection's transaction must not have read anything yet. */
    Contents fix(boolean hasKeys) throws SQLException {
        // As Weir spells the durations that it keeps as text.
        Sql.execute(
                connection,
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL intervalstyle = 'iso_8601'");
        return new Contents(Sql.exists(connection, table) ? this::rows : request::none, hasKeys, true, List.of());
    }

    private JavaRDD<String> rows() throws IOException {
        Path file = request.scratch().resolve("rows.jsonl");
        try (Statement statement = connection.createStatement();
                BufferedWriter out = Files.newBufferedWriter(file)) {
            statement.setEscapeProcessing(false);
            statement.setFetchSize(ROWS_AT_A_TIME);
            try (ResultSet rows = statement.executeQuery("SELECT to_jsonb(stored.*) FROM " + table + " stored")) {
                while (rows.next()) {
                    out.append(rows.getString(1)).append('\n');
                }
            }
            connection.rollback();
        } catch (SQLException e) {
            throw errors.explain(e);
        }
        return request.spark().read().textFile(file.toString()).toJavaRDD();
    }
}
