package dev.weir.runtime.output.table;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.fit.Containers;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.rows.Spool;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.commons.io.function.IOFunction;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Asks a sink for the rows that it holds of some keys.
 *
 * @param keys each as the row that would remove it
 * @param columns the output columns that are wanted
 */
public record Lookup(List<InternalRow> keys, StructType columns) {

    /** A key in a table's types, or null if those cannot hold it, so that it has no row. */
    public static @Nullable InternalRow asStored(InternalRow key, RowCheck check) {
        try {
            return check.apply(key);
        } catch (Misfit e) {
            return null;
        }
    }

    /** For a table that keeps each row as JSON. The function gives the row of a key, or null. */
    public void findInJson(String table, IOFunction<InternalRow, @Nullable String> rowOf, Found found)
            throws IOException {
        var reader = new JsonRows(columns);
        for (int place = 0; place < keys.size(); place++) {
            String row = rowOf.apply(keys.get(place));
            try {
                if (row != null) {
                    found.take(place, reader.row(row));
                }
            } catch (Misfit e) {
                throw JsonRows.unreadable(table, e);
            }
        }
    }

    /** For a table whose tasks have spooled the rows that they found. Each has the wanted columns in the table's types, and then its key's place. */
    public void findInSpool(String table, Spool.Content rows, StructType stored, Found found) throws IOException {
        Conversion asOutput = Containers.struct(
                stored,
                IntStream.range(0, columns.size())
                        .mapToObj(index -> back(stored.fields()[index].dataType(), columns.fields()[index].dataType()))
                        .toList());
        try {
            rows.<Misfit>forEach(
                    (row, index) -> found.take(row.getInt(columns.size()), (InternalRow) asOutput.apply(row)));
        } catch (Misfit e) {
            throw JsonRows.unreadable(table, e);
        }
    }

    private static Conversion back(DataType stored, DataType output) {
        if (stored.asNullable().equals(output)) {
            return Conversion.NONE;
        }
        Function<Object, String> json = RowJson.ofValue(stored, "UTC");
        var reader = new JsonRows(output);
        return value -> requireNonNull(reader.read(json.apply(value)));
    }

    public interface Found {
        /** The place is the key's in the lookup. A column that the sink lacks is null. */
        void take(int place, InternalRow values) throws IOException;
    }
}
