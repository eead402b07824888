package dev.weir.runtime.output.sink;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.output.fit.Containers;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Misfit;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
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
    /** Turns rows that begin with the wanted columns, in a table's types, back into the output's types. */
    public Conversion fromTypesOf(StructType stored) {
        return Containers.struct(
                stored,
                IntStream.range(0, columns.size())
                        .mapToObj(index -> back(stored.fields()[index].dataType(), columns.fields()[index].dataType()))
                        .toList());
    }

    /** The key at this place in a table's types, or null if those cannot hold it, so that it has no row. */
    public @Nullable InternalRow keyAsStored(int place, RowCheck check) {
        try {
            return check.apply(keys.get(place));
        } catch (Misfit e) {
            return null;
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
