package dev.weir.runtime.output.delta;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.spark.row.Datasets;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Finds rows by their keys in one version of a table, and reads only the files that may hold them. */
record DeltaLookup(TableLog log, DeltaColumns columns, Spool scratch) {
    private static final String KEY_INDEX = RowLayout.INTERNAL + "place";

    void find(long version, Lookup lookup, Lookup.RowConsumer found) throws IOException {
        List<StructField> keys = columns.keys();
        Dataset<Row> table = log.rowsAt(version);
        var ranges = new KeyRanges(columns.stored(), keys);
        Dataset<Row> wantedKeys = wantedKeys(lookup, keys, ranges);
        Stream<Column> values = valuesOf(lookup.columns(), table);
        Dataset<Row> rows = table.as("stored")
                .filter(ranges.condition("stored"))
                .join(functions.broadcast(wantedKeys.as("batch")), DeltaWriter.sameKey(keys))
                .select(Stream.concat(values, Stream.of(new Column(KEY_INDEX))).toArray(Column[]::new));
        lookup.findInSpool(log.name(), scratch.hold(Datasets.internalRows(rows), rows.schema()), rows.schema(), found);
    }

    void scan(long version, KeyScan.Scan scan) throws IOException {
        Dataset<Row> table = log.rowsAt(version);
        Dataset<Row> rows =
                table.as("stored").select(valuesOf(scan.columns(), table).toArray(Column[]::new));
        scan.takeSpooled(log.name(), scratch.hold(Datasets.internalRows(rows), rows.schema()), rows.schema());
    }

    private static Stream<Column> valuesOf(StructType wanted, Dataset<Row> table) {
        return Arrays.stream(wanted.fields())
                .map(column -> Structs.find(table.schema(), column.name()).isPresent()
                        ? new Column("stored." + FieldPath.quote(column.name()))
                        : functions.lit(null).cast(column.dataType()));
    }

    /** The keys in the table's types, each followed by its index in the lookup. */
    private Dataset<Row> wantedKeys(Lookup lookup, List<StructField> keys, KeyRanges ranges) {
        StructType schema = DataTypes.createStructType(keys).add(KEY_INDEX, DataTypes.IntegerType);
        UnsafeProjection compact = UnsafeProjection.create(schema);
        RowCheck stored = columns.checks().create();
        List<InternalRow> rows = new ArrayList<>();
        for (int index = 0; index < lookup.keys().size(); index++) {
            InternalRow row = Lookup.asStored(lookup.keys().get(index), stored);
            if (row != null) {
                ranges.add(row);
                rows.add(compact.apply(new GenericInternalRow(Stream.concat(
                                        keys.stream()
                                                .map(key -> row.get(
                                                        columns.stored().fieldIndex(key.name()), key.dataType())),
                                        Stream.of(index))
                                .toArray()))
                        .copy());
            }
        }
        var context = JavaSparkContext.fromSparkContext(log.spark().sparkContext());
        return Datasets.of(log.spark(), context.parallelize(rows, 1), schema);
    }
}
