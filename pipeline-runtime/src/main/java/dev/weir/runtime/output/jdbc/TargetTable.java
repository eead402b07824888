package dev.weir.runtime.output.jdbc;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.WriteMode;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Creates the sink's table and its missing columns.
 *
 * @param keysMayBeNull whether a null is a key like any other, as it is among an aggregate's groups
 * @param mode how its rows are written
 * @param ofDebezium whether the values are a database's, as Debezium sends them
 */
record TargetTable(
        List<String> names,
        StructType schema,
        List<StructField> keys,
        boolean keysMayBeNull,
        WriteMode mode,
        boolean ofDebezium) {
    private static final int FIRST_WITH_NULLS_NOT_DISTINCT = 15;
    /** An aggregate's rows start with the window's bounds, which are never null. */
    private static final int WINDOW_COLUMNS = 2;

    static TargetTable of(List<String> names, Output output, PipelinePlan plan) {
        StructType schema = output.columns();
        List<StructField> keys = output.keysIn(schema);
        boolean hasNullableGroups = plan.aggregates()
                && keys.stream().anyMatch(key -> schema.fieldIndex(key.name()) >= WINDOW_COLUMNS && key.nullable());
        return new TargetTable(names, schema, keys, hasNullableGroups, output.mode(), plan.enveloped());
    }

    boolean mirrorsSource() {
        return mode instanceof WriteMode.Upsert upsert && upsert.mirrorsSource();
    }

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
            }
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
