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
 * The table that the output needs. It creates the table and its missing columns.
 *
 * @param keysMayBeNull whether null is a valid key, as it is for an aggregate's groups
 * @param fromDebezium whether the values have come from a database through Debezium
 */
record TargetTable(
        List<String> names,
        StructType schema,
        List<StructField> keys,
        boolean keysMayBeNull,
        WriteMode mode,
        boolean fromDebezium) {
    private static final int MIN_VERSION_NULLS_NOT_DISTINCT = 15;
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

    void createIfMissing(Connection connection) throws SQLException {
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
        String unique = connection.getMetaData().getDatabaseMajorVersion() >= MIN_VERSION_NULLS_NOT_DISTINCT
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
