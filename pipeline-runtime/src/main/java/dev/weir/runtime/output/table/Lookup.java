package dev.weir.runtime.output.table;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Containers;
import dev.weir.runtime.output.fit.Conversion;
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
 * Asks a table for its rows of some keys.
 *
 * @param keys each in the form of the row that would delete it
 * @param columns the output columns that are wanted
 */
public record Lookup(List<InternalRow> keys, StructType columns) {

    /** Converts a key to the table's types. Returns null if they cannot hold it, in which case the table has no such row. */
    public static @Nullable InternalRow asStored(InternalRow key, RowCheck check) {
        try {
            return check.apply(key);
        } catch (CoercionException e) {
            return null;
        }
    }

    /** For a table that keeps each row as JSON. The function gives the row of a key, or null. */
    public void findInJson(String table, IOFunction<InternalRow, @Nullable String> rowOf, RowConsumer found)
            throws IOException {
        var reader = new JsonRows(columns);
        for (int index = 0; index < keys.size(); index++) {
            String row = rowOf.apply(keys.get(index));
            try {
                if (row != null) {
                    found.take(index, reader.row(row));
                }
            } catch (CoercionException e) {
                throw JsonRows.unreadable(table, e);
            }
        }
    }

    /**
     * For a table whose tasks have spooled the rows that they found. Each has the wanted columns in the table's types, and then
     * its key's index.
     */
    public void findInSpool(String table, Spool.Content rows, StructType stored, RowConsumer found) throws IOException {
        Conversion asOutput = toOutputTypes(stored, columns);
        try {
            rows.<CoercionException>forEach(
                    (row, index) -> found.take(row.getInt(columns.size()), (InternalRow) asOutput.apply(row)));
        } catch (CoercionException e) {
            throw JsonRows.unreadable(table, e);
        }
    }

    /** Converts a row that begins with these columns in the table's types. */
    static Conversion toOutputTypes(StructType stored, StructType columns) {
        return Containers.struct(
                stored,
                IntStream.range(0, columns.size())
                        .mapToObj(index ->
                                toOutputType(stored.fields()[index].dataType(), columns.fields()[index].dataType()))
                        .toList());
    }

    private static Conversion toOutputType(DataType stored, DataType output) {
        if (stored.asNullable().equals(output)) {
            return Conversion.NONE;
        }
        Function<Object, String> json = RowJson.ofValue(stored, "UTC");
        var reader = new JsonRows(output);
        return value -> requireNonNull(reader.read(json.apply(value)));
    }

    public interface RowConsumer {
        /** The index is that of the key in {@link Lookup#keys}. A column that the table lacks is null. */
        void take(int index, InternalRow values) throws IOException;
    }
}
