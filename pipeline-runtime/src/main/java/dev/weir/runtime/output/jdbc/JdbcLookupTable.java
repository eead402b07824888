package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.output.fit.CoercionException;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGStatement;

/** Reads a table or a view of PostgreSQL for a lookup. */
public final class JdbcLookupTable implements LookupTable {
    private static final int FETCH_SIZE = 2000;

    private final SinkSpec.Jdbc spec;
    private final Database database;

    public JdbcLookupTable(SinkSpec.Jdbc spec, Secrets secrets) {
        this.spec = spec;
        this.database = Database.of(spec, secrets);
    }

    @Override
    public LookupTable.Snapshot open() {
        try {
            Connection connection = database.begin();
            Sql.execute(connection, "SET TRANSACTION READ ONLY; SET LOCAL intervalstyle = 'iso_8601'");
            String table = Sql.qualified(spec.names());
            Map<String, ColumnReader> columns = new LinkedHashMap<>();
            for (TableCatalog.Column column :
                    TableCatalog.read(connection, table).columns()) {
                columns.put(
                        column.name(),
                        ColumnReader.of(column.name(), SqlType.read(connection, column.typeId(), column.modifier())));
            }
            if (columns.isEmpty()) {
                connection.rollback();
                throw LookupTable.unavailable("the database has no table " + spec.table());
            }
            return new Transaction(connection, table, columns);
        } catch (SQLException e) {
            database.close();
            throw LookupTable.unavailable(SqlErrors.describe(e));
        }
    }

    private record Transaction(Connection connection, String table, Map<String, ColumnReader> readers)
            implements LookupTable.Snapshot {
        @Override
        public StructType schema() {
            return DataTypes.createStructType(
                    readers.values().stream().map(ColumnReader::field).toList());
        }

        @Override
        public void read(StructType columns, IOConsumer<InternalRow> rows) throws IOException {
            find(columns, Map.of(), rows);
        }

        @Override
        public void find(StructType columns, Map<StructField, Set<Object>> wanted, IOConsumer<InternalRow> rows)
                throws IOException {
            List<ColumnReader> selected =
                    Arrays.stream(columns.fieldNames()).map(this::readerOf).toList();
            List<Map.Entry<String, String[]>> conditions = wanted.entrySet().stream()
                    .flatMap(column -> readerOf(column.getKey().name()).among(column.getValue()).stream())
                    .toList();
            String sql = "SELECT " + selected.stream().map(ColumnReader::select).collect(joining(", ")) + " FROM "
                    + table + " WHERE true"
                    + conditions.stream()
                            .map(condition -> " AND " + condition.getKey())
                            .collect(joining());
            try (PreparedStatement statement = connection.prepareStatement(sql)) {
                statement.setFetchSize(FETCH_SIZE);
                // A statement that is prepared on the server gets its values in binary, and a plan that ignores the
                // keys.
                statement.unwrap(PGStatement.class).setPrepareThreshold(0);
                for (int index = 0; index < conditions.size(); index++) {
                    statement.setArray(
                            index + 1,
                            connection.createArrayOf(
                                    "text", conditions.get(index).getValue()));
                }
                try (ResultSet found = statement.executeQuery()) {
                    while (found.next()) {
                        rows.accept(rowOf(found, selected));
                    }
                }
                // The rows may take long to sort, and the transaction would hold its lock meanwhile.
                connection.rollback();
            } catch (SQLException e) {
                throw LookupTable.unavailable(SqlErrors.describe(e));
            }
        }

        private static InternalRow rowOf(ResultSet found, List<ColumnReader> selected) throws SQLException {
            @Nullable Object[] values = new Object[selected.size()];
            for (int index = 0; index < values.length; index++) {
                ColumnReader column = selected.get(index);
                try {
                    values[index] = found.getBytes(index + 1) == null
                            ? null
                            : column.cell().read(found, index + 1);
                } catch (CoercionException e) {
                    throw LookupTable.invalid(
                            "has a row whose column " + column.field().name() + ", read as "
                                    + column.field().dataType().simpleString() + ", "
                                    + StringUtils.substringBefore(e.why(), "; widen")
                                    + ". Correct the row and restart the driver, or look up a view that casts the column");
                }
            }
            return new GenericInternalRow(values);
        }

        private ColumnReader readerOf(String column) {
            return requireNonNull(readers.get(column));
        }

        @Override
        public void close() {
            try {
                connection.rollback();
            } catch (SQLException e) {
                throw LookupTable.unavailable(SqlErrors.describe(e));
            }
        }
    }

    @Override
    public void close() {
        database.close();
    }
}
