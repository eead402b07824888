package dev.weir.runtime.spark.task;

import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.NullsLast$;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SortPrefix;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.SortPrefixUtils;
import org.apache.spark.sql.execution.UnsafeExternalRowSorter;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import scala.collection.JavaConverters;

/** Sorts rows within a task, on disk if they do not fit in memory. */
public final class RowSorter {
    private RowSorter() {}

    public static Iterator<InternalRow> sorted(Iterator<InternalRow> rows, StructType schema, List<Key> keys)
            throws IOException {
        if (keys.isEmpty()) {
            return rows;
        }
        List<SortOrder> order = keys.stream().map(Key::order).toList();
        var first = new SortPrefix(order.get(0));
        UnsafeProjection prefixOf = UnsafeProjection.create(first);
        var prefix = new UnsafeExternalRowSorter.PrefixComputer.Prefix();
        UnsafeExternalRowSorter sorter = UnsafeExternalRowSorter.create(
                schema,
                RowOrdering.create(Trees.seq(order), Trees.seq(List.of())),
                SortPrefixUtils.getPrefixComparator(order.get(0)),
                new UnsafeExternalRowSorter.PrefixComputer() {
                    @Override
                    public Prefix computePrefix(InternalRow row) {
                        UnsafeRow value = prefixOf.apply(row);
                        prefix.isNull = value.isNullAt(0);
                        prefix.value = prefix.isNull ? first.nullValue() : value.getLong(0);
                        return prefix;
                    }
                },
                SparkEnv.get().memoryManager().pageSizeBytes(),
                order.size() == 1 && SortPrefixUtils.canSortFullyWithPrefix(order.get(0)));
        Projection compact = Projection.of(schema);
        while (rows.hasNext()) {
            sorter.insertRow(compact.apply(rows.next()));
        }
        return JavaConverters.asJavaIterator(sorter.sort());
    }

    public static Key by(StructType schema, int column, boolean ascending, boolean nullsFirst) {
        return new Key(column, schema.fields()[column].dataType(), ascending, nullsFirst);
    }

    public record Key(int column, DataType type, boolean ascending, boolean nullsFirst) implements Serializable {
        private SortOrder order() {
            return new SortOrder(
                    new BoundReference(column, type, true),
                    ascending ? Ascending$.MODULE$ : Descending$.MODULE$,
                    nullsFirst ? NullsFirst$.MODULE$ : NullsLast$.MODULE$,
                    Trees.seq(List.of()));
        }
    }
}
