package dev.weir.runtime.output.jdbc;

import com.google.common.collect.Lists;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Finds rows by their keys, within an open transaction. */
record JdbcLookup(Connection connection, TableMapping mapping, StructType columns) {
    private static final int KEYS_PER_QUERY = 500;

    /** The fetch size for rows with text or bytes, each of which may be as large as a message. */
    private static final int LARGE_ROW_FETCH_SIZE = 10;

    private static final int SCAN_FETCH_SIZE = 5000;

    private record Key(int index, List<@Nullable String> values) {}

    void scan(KeyScan.Scan scan) throws SQLException, IOException {
        Sql.execute(connection, "SET LOCAL intervalstyle = 'iso_8601'");
        read(mapping.selectAll(columns), List.of(), SCAN_FETCH_SIZE, (index, row) -> scan.take(row));
    }

    void find(List<InternalRow> rows, Lookup.RowConsumer found) throws SQLException, IOException {
        Sql.execute(connection, "SET LOCAL intervalstyle = 'iso_8601'");
        for (List<Integer> indexes :
                Lists.partition(IntStream.range(0, rows.size()).boxed().toList(), KEYS_PER_QUERY)) {
            findValid(
                    indexes.stream()
                            .flatMap(index -> keyOf(rows.get(index), index))
                            .toList(),
                    found);
        }
    }

    /** A key that the table cannot hold has no row, and is left out. */
    private Stream<Key> keyOf(InternalRow row, int index) {
        try {
            return Stream.of(new Key(index, mapping.keyOf(mapping.valuesOf(row))));
        } catch (CoercionException e) {
            return Stream.empty();
        }
    }

    /** A key that the server refuses has no row either. Halving the list isolates such a key. */
    private void findValid(List<Key> keys, Lookup.RowConsumer found) throws SQLException, IOException {
        boolean refused = !keys.isEmpty()
                && Sql.attempt(connection, mapping::isRowError, () -> select(keys, found))
                        .isPresent();
        if (refused && keys.size() > 1) {
            findValid(keys.subList(0, keys.size() / 2), found);
            findValid(keys.subList(keys.size() / 2, keys.size()), found);
        }
    }

    private void select(List<Key> keys, Lookup.RowConsumer found) throws SQLException, IOException {
        boolean small = Arrays.stream(columns.fields()).allMatch(column -> UnsafeRow.isFixedLength(column.dataType()));
        read(
                mapping.select(keys.size(), columns),
                keys.stream().flatMap(key -> key.values().stream()).toList(),
                small ? 0 : LARGE_ROW_FETCH_SIZE,
                (index, row) -> found.take(keys.get(index).index(), row));
    }

    private void read(String query, List<@Nullable String> values, int fetchSize, Lookup.RowConsumer found)
            throws SQLException, IOException {
        List<JsonRows> readers = Arrays.stream(columns.fields())
                .map(column -> new JsonRows(column.dataType()))
                .toList();
        try (PreparedStatement select = connection.prepareStatement(query)) {
            select.setFetchSize(fetchSize);
            Sql.bind(select, values);
            try (ResultSet rows = select.executeQuery()) {
                while (rows.next()) {
                    found.take(rows.getInt(1), valuesOf(rows, readers));
                }
            }
        } catch (CoercionException e) {
            throw JsonRows.unreadable(mapping.displayName(), e);
        }
    }

    private InternalRow valuesOf(ResultSet row, List<JsonRows> readers) throws SQLException, CoercionException {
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
