package dev.weir.runtime.output.rows;

import dev.weir.runtime.spark.Trees;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.optimizer.NormalizeNaNAndZero;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** Finds a batch's rows by their keys, within one task. Only the keys are in memory. */
public final class SpooledKeys {
    /** So many keys fit a small pod, in each of its tasks. */
    public static final int MAX_KEYS = 200_000;

    /** Rows are asked for in no order, so most of a larger buffer would be read in vain. */
    private static final int BUFFER_BYTES = 4 << 10;

    private final Map<UnsafeRow, Place> places = new HashMap<>();
    private final Map<Spool.Part, RowFile.Reader> readers = new HashMap<>();

    /** A spooled row, by its index and by where it lies. */
    public record Place(int index, Spool.Part part, long position) {}

    /** @param leftOut the indexes of the rows that do not count */
    public SpooledKeys(Spool.Content rows, BitSet leftOut, StructType schema, List<StructField> keys)
            throws IOException {
        UnsafeProjection keyOf = keyOf(schema, keys);
        int index = 0;
        for (Spool.Part part : rows.parts()) {
            try (Spool.Rows each = part.open()) {
                for (; each.hasNext(); index++) {
                    var place = new Place(index, part, each.position());
                    UnsafeRow key = keyOf.apply(each.next());
                    if (!leftOut.get(index)) {
                        places.put(key.copy(), place);
                    }
                }
            }
        }
        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> close());
    }

    /** The key is one that {@link #keyOf} has made. */
    public @Nullable Place find(UnsafeRow key) {
        return places.get(key);
    }

    public UnsafeRow rowAt(Place place) throws IOException {
        RowFile.Reader reader = readers.get(place.part());
        if (reader == null) {
            reader = new RowFile.Reader(place.part().file(), place.part().columns(), BUFFER_BYTES);
            readers.put(place.part(), reader);
        }
        return reader.at(place.position());
    }

    private void close() {
        try {
            for (RowFile.Reader reader : readers.values()) {
                reader.close();
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Keys that are equal in SQL get the same bytes. */
    public static UnsafeProjection keyOf(StructType schema, List<StructField> keys) {
        return UnsafeProjection.create(Trees.seq(keys.stream()
                .map(key -> {
                    Expression value = new BoundReference(schema.fieldIndex(key.name()), key.dataType(), true);
                    return key.dataType() instanceof DoubleType || key.dataType() instanceof FloatType
                            ? new NormalizeNaNAndZero(value)
                            : value;
                })
                .toList()));
    }
}
