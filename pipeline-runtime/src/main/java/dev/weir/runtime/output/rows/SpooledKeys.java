package dev.weir.runtime.output.rows;

import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** Finds a batch's rows by their keys, within one task. Only the keys are in memory. */
public final class SpooledKeys {
    /** The number of keys that each task of a small pod can hold in memory. */
    public static final int MAX_KEYS = 200_000;

    /** Rows are read in random order, so most of a larger buffer would be wasted. */
    private static final int BUFFER_BYTES = 4 << 10;

    private final Map<UnsafeRow, Place> places = new HashMap<>();
    private final RowFile.Readers readers;

    /** A spooled row's index in its batch, and its address. */
    public record Place(int index, RowFile.Address address) {}

    /** @param leftOut the indexes of the rows that do not count */
    public SpooledKeys(Spool.Content rows, BitSet leftOut, StructType schema, List<StructField> keys)
            throws IOException {
        Projection keyOf = Projection.ofKey(schema, keys);
        rows.forEachWithAddress((row, index, address) -> {
            if (!leftOut.get(index)) {
                places.put(keyOf.apply(row).copy(), new Place(index, address));
            }
        });
        readers = new RowFile.Readers(schema.size(), BUFFER_BYTES);
        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> Uncheck.run(readers::close));
    }

    /** The key must come from {@link Projection#ofKey}. */
    public @Nullable Place find(UnsafeRow key) {
        return places.get(key);
    }

    public UnsafeRow rowAt(Place place) throws IOException {
        return readers.at(place.address());
    }
}
