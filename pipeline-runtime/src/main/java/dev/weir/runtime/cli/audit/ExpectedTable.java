package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import com.google.common.collect.PeekingIterator;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.Upsert;
import dev.weir.runtime.spark.row.Datasets;
import java.io.Serializable;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;

/**
 * The table that some changes must leave, worked out key by key. It shares no code with the merge or the sinks.
 *
 * @param inDoubt one row for each key whose changes alone do not determine its row
 */
record ExpectedTable(Dataset<Row> rows, Dataset<Row> inDoubt) {
    private static final String ORDER = RowLayout.INTERNAL + "place";
    private static final String DOUBT = RowLayout.INTERNAL + "doubt";

    /** With {@code inOrder}, the changes are known to have reached the sink in the order of their offsets. */
    static ExpectedTable of(Dataset<Row> changes, Query query, boolean inOrder) {
        var key = new Column(Query.KEY);
        StructType judged = query.rows().schema().asNullable().add(DOUBT, DataTypes.BooleanType);
        Dataset<Row> sorted = changes.withColumn(ORDER, functions.monotonically_increasing_id())
                .filter(Change.Kind.hasKey(new Column(Change.COLUMN).getField("kind")))
                .repartition(key)
                .sortWithinPartitions(key, new Column(ORDER));
        var fold = new KeyFold(sorted.schema(), judged.size() - 1, requireNonNull(query.upsert()), inOrder);
        Dataset<Row> all = Datasets.of(
                        changes.sparkSession(), Datasets.internalRows(sorted).mapPartitions(fold::rows), judged)
                .persist(StorageLevel.DISK_ONLY());
        var doubt = new Column(DOUBT);
        return new ExpectedTable(
                all.filter(functions.not(doubt)).drop(DOUBT), all.filter(doubt).drop(DOUBT));
    }

    private record KeyFold(StructType schema, int columns, Upsert upsert, boolean inOrder) implements Serializable {
        Iterator<InternalRow> rows(Iterator<InternalRow> sorted) {
            PeekingIterator<InternalRow> changes =
                    Iterators.peekingIterator(Iterators.transform(sorted, InternalRow::copy));
            return Stream.generate(() -> changes)
                    .takeWhile(PeekingIterator::hasNext)
                    .flatMap(left -> Stream.ofNullable(nextKey(left)))
                    .iterator();
        }

        private @Nullable InternalRow nextKey(PeekingIterator<InternalRow> changes) {
            InternalRow first = changes.peek();
            var row = new RowState(this);
            Set<Integer> partitions = new HashSet<>();
            while (changes.hasNext() && Objects.equals(value(changes.peek(), Query.KEY), value(first, Query.KEY))) {
                InternalRow next = changes.next();
                Change change = Change.of((InternalRow) requireNonNull(value(next, Change.COLUMN)));
                partitions.add(change.sent().sequence());
                row.apply(next, change);
            }
            boolean doubt = !row.unknown.isEmpty() || ((partitions.size() > 1 || !inOrder) && row.dependsOnOrder);
            if (((InternalRow) requireNonNull(value(first, Query.KEY))).anyNull() || (row.values == null && !doubt)) {
                return null;
            }
            @Nullable Object[] values = row.values != null ? row.values : valuesOf(first);
            values[columns] = doubt;
            return new GenericInternalRow(values);
        }

        @Nullable
        Object value(InternalRow row, String column) {
            int place = schema.fieldIndex(column);
            return row.isNullAt(place) ? null : row.get(place, schema.fields()[place].dataType());
        }

        @Nullable
        Object[] valuesOf(InternalRow change) {
            @Nullable Object[] values = new Object[columns + 1];
            for (int place = 0; place < columns; place++) {
                values[place] = value(change, schema.fields()[place].name());
            }
            return values;
        }
    }

    /** The state of one key's row, after the changes so far. */
    private static final class RowState {
        private final KeyFold fold;
        private final Set<Integer> unknown = new HashSet<>();
        private @Nullable Object @Nullable [] values;
        private @Nullable Object version;
        private boolean deleted;
        private boolean ofASnapshot;
        private boolean dependsOnOrder;

        RowState(KeyFold fold) {
            this.fold = fold;
        }

        @SuppressWarnings("unchecked") // Numbers and times, all of one type.
        void apply(InternalRow row, Change change) {
            String versionColumn = fold.upsert().version();
            var next = (Comparable<Object>) (versionColumn == null ? null : fold.value(row, versionColumn));
            boolean deletes = Boolean.TRUE.equals(fold.value(row, Upsert.DELETES));
            int order = next == null || version == null ? 1 : next.compareTo(version);
            dependsOnOrder |=
                    next == null || order == 0 || !change.gaps().isEmpty() || change.kind() == Change.Kind.READ;
            if (fold.upsert().isStale(order, change, ofASnapshot) || (next == null && !deletes && needsAVersion())) {
                return;
            }
            if (deletes && next == null) {
                delete(fold.upsert().marks()
                        && (versionColumn != null || !change.kind().puts()));
            } else {
                put(row, change);
                version = next;
            }
            deleted = deletes;
            ofASnapshot = change.kind() == Change.Kind.READ;
        }

        private boolean needsAVersion() {
            return fold.upsert().version() != null && !fold.upsert().positional();
        }

        private void delete(boolean marks) {
            if (!marks) {
                values = null;
                unknown.clear();
            } else if (values != null) {
                values[fold.columns() - 1] = true;
            }
        }

        private void put(InternalRow row, Change change) {
            @Nullable Object[] next = fold.valuesOf(row);
            List<Integer> dropped = change.gaps().dropped();
            List<Integer> kept = Stream.concat(change.gaps().unchanged().stream(), dropped.stream())
                    .toList();
            unknown.retainAll(kept);
            unknown.addAll(change.gaps().unconverted());
            for (int column : kept) {
                if (values != null && !(deleted && version != null) && change.move() == null) {
                    next[column] = values[column];
                } else if (change.move() != null || !dropped.contains(column)) {
                    unknown.add(column);
                }
            }
            values = next;
        }
    }
}
