package dev.weir.runtime.output.jdbc;

import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.table.Lookup;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Finds rows by their keys, within an open transaction. */
final class JdbcLookup {
    private static final int KEYS_AT_A_TIME = 500;

    /** Each may be as large as a message. */
    private static final int LARGE_ROWS_AT_A_TIME = 10;

    private final Connection connection;
    private final TableMapping mapping;
    private final StructType columns;
    private final List<JsonRows> readers;

    private record Key(int place, List<@Nullable String> values) {}

    JdbcLookup(Connection connection, TableMapping mapping, StructType columns) {
        this.connection = connection;
        this.mapping = mapping;
        this.columns = columns;
        this.readers = Arrays.stream(columns.fields())
                .map(column -> new JsonRows(column.dataType()))
                .toList();
    }

    void find(List<InternalRow> rows, Lookup.Found found) throws SQLException, IOException, Misfit {
        Sql.execute(connection, "SET LOCAL intervalstyle = 'iso_8601'");
        for (int first = 0; first < rows.size(); first += KEYS_AT_A_TIME) {
            ask(
                    IntStream.range(first, Math.min(first + KEYS_AT_A_TIME, rows.size()))
                            .boxed()
                            .flatMap(place -> keyOf(rows.get(place)).map(key -> new Key(place, key)).stream())
                            .toList(),
                    found);
        }
    }

    /** A key that the table cannot hold has no row. */
    private Optional<List<@Nullable String>> keyOf(InternalRow row) {
        try {
            return Optional.of(mapping.keyOf(mapping.valuesOf(row)));
        } catch (Misfit e) {
            return Optional.empty();
        }
    }

    /** The same holds for one that the server refuses, which is found by halving. */
    private void ask(List<Key> keys, Lookup.Found found) throws SQLException, IOException, Misfit {
        if (keys.isEmpty()) {
            return;
        }
        Savepoint before = connection.setSavepoint();
        try (PreparedStatement select = connection.prepareStatement(mapping.select(keys.size(), columns))) {
            select.setFetchSize(
                    Arrays.stream(columns.fields()).allMatch(column -> UnsafeRow.isFixedLength(column.dataType()))
                            ? 0
                            : LARGE_ROWS_AT_A_TIME);
            Sql.bind(select, keys.stream().flatMap(key -> key.values().stream()).toList());
            try (ResultSet rows = select.executeQuery()) {
                while (rows.next()) {
                    found.take(keys.get(rows.getInt(1)).place(), valuesOf(rows));
                }
            }
        } catch (SQLException e) {
            if (SqlErrors.faultOf(e, mapping) != Fault.ROW) {
                throw e;
            }
            connection.rollback(before);
            if (keys.size() > 1) {
                ask(keys.subList(0, keys.size() / 2), found);
                ask(keys.subList(keys.size() / 2, keys.size()), found);
            }
        }
        connection.releaseSavepoint(before);
    }

    private InternalRow valuesOf(ResultSet row) throws SQLException, Misfit {
        @Nullable Object[] values = new Object[readers.size()];
        for (int index = 0; index < values.length; index++) {
            String text = row.getString(index + 2);
            values[index] = text == null || columns.fields()[index].dataType() instanceof StringType
                    ? UTF8String.fromString(text)
                    : readers.get(index).read(text);
        }
        return new GenericInternalRow(values);
    }
}
