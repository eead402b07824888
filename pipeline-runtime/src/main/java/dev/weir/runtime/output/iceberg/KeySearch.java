package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.rows.SpooledKeys;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Finds the stored rows that have the keys of some spooled rows. It reads only the files, and in them the row groups, whose bounds allow that.
 *
 * @param leftOut the indexes of the spooled rows that do not count
 */
record KeySearch(TableFiles files, IcebergColumns columns, Spool.Content rows, BitSet leftOut) implements Serializable {
    /** The keys' bounds, and the files within them, each with all of its deletes. */
    record Candidates(Expression filter, List<FileScanTask> files) {}

    Candidates candidates(Table table) throws IOException {
        List<StructField> bounded = columns.keys().stream()
                .filter(key ->
                        table.schema().asStruct().field(key.name()).type().typeId() != Type.TypeID.UUID)
                .toList();
        var ranges = new KeyRanges(columns.stored(), bounded);
        rows.forEach((row, index) -> ranges.add(row));
        Expression filter =
                ranges.bounds().stream().map(KeySearch::condition).reduce(Expressions.alwaysTrue(), Expressions::and);
        List<FileScanTask> found = new ArrayList<>();
        // With residuals, Iceberg leaves out the deletes of rows beyond the filter. A file written anew would have
        // those rows again.
        try (CloseableIterable<FileScanTask> planned =
                table.newScan().filter(filter).ignoreResiduals().planFiles()) {
            planned.forEach(found::add);
        }
        return new Candidates(filter, found);
    }

    private static Expression condition(KeyRanges.Bounds bounds) {
        String name = bounds.column().name();
        return bounds.ranges().stream()
                .map(range -> Expressions.and(
                        Expressions.greaterThanOrEqual(name, literal(range.least())),
                        Expressions.lessThanOrEqual(name, literal(range.greatest()))))
                .reduce(bounds.withNulls() ? Expressions.isNull(name) : Expressions.alwaysFalse(), Expressions::or);
    }

    private static Object literal(Object value) {
        return value instanceof Decimal decimal
                ? decimal.toJavaBigDecimal()
                : value instanceof UTF8String ? value.toString() : value;
    }

    /** For a task. The rows that it will test have the keys and these further columns, by their places in the table. */
    Matcher matcher(BitSet further) throws IOException {
        var wanted = new SpooledKeys(rows, leftOut, columns.stored(), columns.keys());
        var places = (BitSet) further.clone();
        columns.keys().forEach(key -> places.set(columns.stored().fieldIndex(key.name())));
        List<Types.NestedField> read = new ArrayList<>(
                places.stream().mapToObj(files.schema().columns()::get).toList());
        read.add(MetadataColumns.ROW_POSITION);
        var schema = new Schema(read);
        StructType type = TableFiles.sparkType(schema);
        return new Matcher(schema, type, SpooledKeys.keyOf(type, columns.keys()), wanted);
    }

    /** @param schema in which to read the table's files; the row's position comes last */
    record Matcher(Schema schema, StructType type, UnsafeProjection keyOf, SpooledKeys wanted) {
        SpooledKeys.@Nullable Place match(InternalRow stored) {
            return wanted.find(keyOf.apply(stored));
        }

        long positionOf(InternalRow stored) {
            return stored.getLong(type.size() - 1);
        }

        @Nullable
        Object valueOf(InternalRow stored, StructField column) {
            int place = type.fieldIndex(column.name());
            return stored.isNullAt(place) ? null : stored.get(place, column.dataType());
        }
    }
}
