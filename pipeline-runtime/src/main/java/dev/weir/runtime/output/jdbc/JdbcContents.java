package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.table.Contents;
import java.io.BufferedWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Function;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Reads a table as JSON, in one snapshot. It leaves out any wanted column that the table lacks. */
record JdbcContents(
        Connection connection,
        String table,
        StructType columns,
        Function<SQLException, RuntimeException> failure,
        Contents.Request request) {
    private static final int FETCH_SIZE = 1000;

    /** Takes the snapshot. The connection's transaction must not have read anything yet. */
    Contents snapshot(boolean hasKeys) throws SQLException {
        // ISO 8601 is also how Weir writes the durations that it stores as text.
        Sql.execute(
                connection,
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL intervalstyle = 'iso_8601'");
        return new Contents(Sql.exists(connection, table) ? this::rows : request::none, hasKeys, true, List.of());
    }

    private JavaRDD<String> rows() throws IOException {
        Path file = Files.createTempFile(request.scratch(), "rows", ".jsonl");
        try (Statement statement = connection.createStatement();
                BufferedWriter out = Files.newBufferedWriter(file)) {
            statement.setEscapeProcessing(false);
            statement.setFetchSize(FETCH_SIZE);
            try (ResultSet rows = statement.executeQuery(
                    "SELECT to_json(wanted.*) FROM (SELECT " + values() + " FROM " + table + " stored) wanted")) {
                while (rows.next()) {
                    // Only a json column can have line breaks, and those lie between its tokens.
                    out.append(rows.getString(1).replace('\n', ' ').replace('\r', ' '))
                            .append('\n');
                }
            }
            connection.rollback();
        } catch (SQLException e) {
            throw failure.apply(e);
        }
        return request.spark().read().textFile(file.toString()).toJavaRDD();
    }

    private String values() throws SQLException {
        TableCatalog catalog = TableCatalog.read(connection, table);
        var values = new StringJoiner(", ");
        for (StructField field : columns.fields()) {
            TableCatalog.Column column = catalog.column(field.name()).orElse(null);
            if (column != null) {
                SqlType type = SqlType.read(connection, column.typeId(), column.modifier());
                String value = SqlReads.of("stored." + Sql.quote(column.name()), type, field.dataType());
                // A JSON column is read as text, so that a JSON string keeps its quotes.
                boolean asText = type.isJson() && TypeHint.of(field).sqlType().equals("jsonb");
                values.add((asText ? "CAST(" + value + " AS text)" : value) + " AS " + Sql.quote(column.name()));
            }
        }
        return values.toString();
    }
}
