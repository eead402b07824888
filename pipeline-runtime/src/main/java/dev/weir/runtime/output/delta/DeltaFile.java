package dev.weir.runtime.output.delta;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.runtime.output.rows.KeyRanges;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.AddFile;
import org.jspecify.annotations.Nullable;

/**
 * A live data file of a table.
 *
 * @param add the file's action. Its statistics hold only the row count, because those of a wide table take kilobytes.
 * @param partition the values of the table's partition columns
 * @param keys the range of each key and partition column, by the column's name
 */
record DeltaFile(AddFile add, InternalRow partition, Map<String, ValueRange> keys) implements Serializable {
    /** The range of a column's values in a file, as Spark's internal values. A bound that is unknown is null. */
    record ValueRange(@Nullable Object min, @Nullable Object max, boolean mayHaveNulls) implements Serializable {
        static final ValueRange ANY = new ValueRange(null, null, true);

        boolean overlaps(KeyRanges.Bounds wanted) {
            return (mayHaveNulls && wanted.withNulls())
                    || wanted.ranges().stream()
                            .anyMatch(range -> (min == null || compare(min, range.greatest()) <= 0)
                                    && (max == null || compare(range.least(), max) <= 0));
        }

        @SuppressWarnings("unchecked") // Both are of the column's type, and KeyRanges knows only types with an order.
        static int compare(Object one, Object other) {
            return ((Comparable<Object>) one).compareTo(other);
        }
    }

    boolean mightContain(List<KeyRanges.Bounds> wanted) {
        return wanted.stream().allMatch(bounds -> rangeOf(bounds).overlaps(bounds));
    }

    ValueRange rangeOf(KeyRanges.Bounds column) {
        return keys.getOrDefault(column.column().name(), ValueRange.ANY);
    }

    static AddFile edited(AddFile file, Consumer<ObjectNode> edit) {
        JsonNode json = Uncheck.get(() -> Json.MAPPER.readTree(file.json()));
        edit.accept((ObjectNode) json.get("add"));
        return (AddFile) Action.fromJson(json.toString());
    }
}
