package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.TableLayout;
import dev.weir.runtime.spark.row.Projection;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Finds the stored rows that have the keys of some spooled rows. It skips the files and row groups whose statistics rule those keys out.
 *
 * @param superseded the indexes of the spooled rows to ignore
 */
record KeySearch(TableFiles files, TableLayout layout, Spool.Content rows, BitSet superseded) implements Serializable {
    /** A filter for the keys' ranges, and the files that may match it, each with all of its delete files. */
    record Candidates(Expression filter, List<FileScanTask> files) {}

    Candidates candidates(Table table) throws IOException {
        List<StructField> bounded = layout.keys().stream()
                .filter(key ->
                        table.schema().asStruct().field(key.name()).type().typeId() != Type.TypeID.UUID)
                .toList();
        var ranges = new KeyRanges(layout.schema(), bounded);
        rows.forEach((row, index) -> ranges.add(row));
        Expression filter =
                ranges.bounds().stream().map(KeySearch::condition).reduce(Expressions.alwaysTrue(), Expressions::and);

        // With residuals, Iceberg leaves out the deletes of rows outside the filter, and a rewritten file would bring
        // those rows back.
        return new Candidates(
                filter, TableFiles.plan(table.newScan().filter(filter).ignoreResiduals()));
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

    /** Spools these columns of the stored rows that match. A last column has the index of each row's key. */
    Spool.Content read(SparkSession spark, Table table, StructType wanted, Spool spool) throws IOException {
        Candidates candidates = candidates(table);
        Expression filter = candidates.filter();
        var extraColumns = new BitSet();
        Arrays.stream(wanted.fieldNames())
                .forEach(name -> extraColumns.set(layout.schema().fieldIndex(name)));
        return new Spool.Content(Tasks.distribute(spark, candidates.files(), each -> {
            Matcher matcher = matcher(extraColumns);
            Iterator<InternalRow> stored =
                    RowStreams.concat(each, file -> files.search(file, matcher.schema(), filter));
            return spool.add(
                    RowStreams.map(stored, row -> matcher.withKeyIndex(row, wanted)),
                    wanted.add(RowLayout.INTERNAL + "index", DataTypes.IntegerType));
        }));
    }

    /** Makes a task's matcher. It reads the keys and these extra columns, which are given by their indexes in the table. */
    Matcher matcher(BitSet extraColumns) throws IOException {
        var wanted = new SpooledKeys(rows, superseded, layout.schema(), layout.keys());
        var indexes = (BitSet) extraColumns.clone();
        layout.keys().forEach(key -> indexes.set(layout.schema().fieldIndex(key.name())));
        List<Types.NestedField> read = new ArrayList<>(
                indexes.stream().mapToObj(files.schema().columns()::get).toList());
        read.add(MetadataColumns.ROW_POSITION);
        var schema = new Schema(read);
        StructType type = TableFiles.sparkType(schema);
        return new Matcher(schema, type, Projection.ofKey(type, layout.keys()), wanted);
    }

    /** @param schema the projection in which to read the table's files; its last column is the row's position */
    record Matcher(Schema schema, StructType type, Projection keyOf, SpooledKeys wanted) {
        SpooledKeys.@Nullable Place match(InternalRow stored) {
            return wanted.find(keyOf.apply(stored));
        }

        /** Returns null if the stored row has none of the keys. */
        @Nullable
        InternalRow withKeyIndex(InternalRow stored, StructType columns) {
            SpooledKeys.Place key = match(stored);
            Stream<@Nullable Object> values = Arrays.stream(columns.fields()).map(column -> valueOf(stored, column));
            return key == null
                    ? null
                    : new GenericInternalRow(
                            Stream.concat(values, Stream.of(key.index())).toArray());
        }

        long positionOf(InternalRow stored) {
            return stored.getLong(type.size() - 1);
        }

        @Nullable
        Object valueOf(InternalRow stored, StructField column) {
            int index = type.fieldIndex(column.name());
            return stored.isNullAt(index) ? null : stored.get(index, column.dataType());
        }
    }
}
