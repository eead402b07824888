package dev.weir.runtime.output.jdbc;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.input.evolution.Widening;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Creates the sink's table and its missing columns.
 *
 * @param keysMayBeNull whether a null is a key like any other, as it is among an aggregate's groups
 * @param widens whether a column that is narrower than its output is altered
 */
record TargetTable(
        List<String> names, StructType schema, List<StructField> keys, boolean keysMayBeNull, boolean widens) {
    private static final int FIRST_WITH_NULLS_NOT_DISTINCT = 15;

    String qualified() {
        return Sql.qualified(names);
    }

    void prepare(Connection connection) throws SQLException {
        if (!Sql.exists(connection, qualified())) {
            create(connection);
        }
        TableCatalog existing = TableCatalog.read(connection, qualified());
        for (StructField field : schema.fields()) {
            if (existing.column(field.name()).isEmpty()) {
                Sql.execute(
                        connection, "ALTER TABLE " + qualified() + " ADD COLUMN IF NOT EXISTS " + definition(field));
            } else if (widens) {
                widen(connection, existing.column(field.name()).orElseThrow(), field);
            }
        }
    }

    private void widen(Connection connection, TableCatalog.Column column, StructField field) throws SQLException {
        boolean array =
                field.dataType() instanceof ArrayType && column.typeName().endsWith("[]");
        DataType output = array ? ((ArrayType) field.dataType()).elementType() : field.dataType();
        if (SqlValues.numberOf(array ? column.typeName().replace("[]", "") : column.typeName())
                .filter(stored -> Widening.widens(stored, output))
                .isPresent()) {
            Sql.execute(
                    connection,
                    "ALTER TABLE " + qualified() + " ALTER COLUMN " + Sql.quote(column.name()) + " TYPE "
                            + SqlValues.typeFor(output) + (array ? "[]" : ""));
        }
    }

    private void create(Connection connection) throws SQLException {
        String unique = connection.getMetaData().getDatabaseMajorVersion() >= FIRST_WITH_NULLS_NOT_DISTINCT
                ? "UNIQUE NULLS NOT DISTINCT"
                : "UNIQUE";
        String constraint = keys.isEmpty()
                ? ""
                : ", " + (keysMayBeNull ? unique : "PRIMARY KEY") + " ("
                        + keys.stream().map(key -> Sql.quote(key.name())).collect(joining(", ")) + ")";
        Sql.execute(
                connection,
                "CREATE TABLE IF NOT EXISTS " + qualified() + " ("
                        + Arrays.stream(schema.fields())
                                .map(TargetTable::definition)
                                .collect(joining(", ")) + constraint + ")");
        if (!keys.isEmpty() && keysMayBeNull) {
            // With no primary key, a table that is published for replication would refuse every update.
            Sql.execute(connection, "ALTER TABLE " + qualified() + " REPLICA IDENTITY FULL");
        }
    }

    private static String definition(StructField field) {
        return Sql.quote(field.name()) + " " + SqlValues.typeFor(field);
    }
}
