package dev.weir.runtime.output.table;

import dev.weir.runtime.output.rows.OutputColumns;
import java.util.List;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * The rows that a route gives its table.
 *
 * @param schema the output columns, followed by those that Weir has added for its own use
 */
public record Output(StructType schema, WriteMode mode) {
    public StructType columns() {
        return OutputColumns.visible(schema);
    }

    /** As the spec spells them. There are none in an append. */
    public List<String> keyNames() {
        return mode instanceof WriteMode.Upsert upsert ? upsert.keys() : List.of();
    }

    public boolean hasKeys() {
        return !keyNames().isEmpty();
    }

    /** The key columns in a schema that has the output's columns, perhaps with a table's types. */
    public List<StructField> keysIn(StructType stored) {
        return OutputColumns.resolve("keys", keyNames(), stored);
    }
}
