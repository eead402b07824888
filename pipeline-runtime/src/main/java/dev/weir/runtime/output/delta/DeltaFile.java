package dev.weir.runtime.output.delta;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.runtime.output.rows.KeyRanges;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.AddFile;
import org.jspecify.annotations.Nullable;

/**
 * A live file of a table.
 *
 * @param add of its statistics it has only the number of rows, as those of a wide table are kilobytes
 * @param partition the values of the table's partition columns
 * @param keys by the name of the column
 */
record DeltaFile(AddFile add, InternalRow partition, Map<String, Span> keys) implements Serializable {
    /** Where a column's values may lie, in Spark's internal values. An end that is not known is null. */
    record Span(@Nullable Object least, @Nullable Object greatest, boolean mayHaveNulls) implements Serializable {
        static final Span ANY = new Span(null, null, true);

        boolean meets(KeyRanges.Bounds wanted) {
            return (mayHaveNulls && wanted.withNulls())
                    || wanted.ranges().stream()
                            .anyMatch(range -> (least == null || compare(least, range.greatest()) <= 0)
                                    && (greatest == null || compare(range.least(), greatest) <= 0));
        }

        @SuppressWarnings("unchecked") // Both are of the column's type, and KeyRanges knows only types with an order.
        static int compare(Object one, Object other) {
            return ((Comparable<Object>) one).compareTo(other);
        }
    }

    boolean mayHold(List<KeyRanges.Bounds> wanted) {
        return wanted.stream().allMatch(bounds -> spanOf(bounds).meets(bounds));
    }

    Span spanOf(KeyRanges.Bounds column) {
        return keys.getOrDefault(column.column().name(), Span.ANY);
    }

    static AddFile edited(AddFile file, Consumer<ObjectNode> edit) {
        try {
            JsonNode json = Json.MAPPER.readTree(file.json());
            edit.accept((ObjectNode) json.get("add"));
            return (AddFile) Action.fromJson(json.toString());
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }
}
