package dev.weir.runtime.output.delta;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.RowCheck;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Finds rows by their keys in one version of a table, and reads only the files that may hold them. */
record DeltaLookup(TableLog log, DeltaColumns columns, Spool scratch) {
    private static final String PLACE = RowLayout.INTERNAL + "place";

    void find(long version, Lookup lookup, Lookup.Found found) throws IOException {
        List<StructField> keys = columns.keys();
        Dataset<Row> table = log.rowsAt(version);
        var ranges = new KeyRanges(columns.stored(), keys);
        Dataset<Row> wanted = wanted(lookup, keys, ranges);
        Stream<Column> values = Arrays.stream(lookup.columns().fields())
                .map(column ->
                        NestedFits.namesake(table.schema(), column.name()).isPresent()
                                ? new Column("stored." + FieldPath.quote(column.name()))
                                : functions.lit(null).cast(column.dataType()));
        Dataset<Row> rows = table.as("stored")
                .filter(ranges.condition("stored"))
                .join(functions.broadcast(wanted.as("batch")), DeltaWriter.sameKey(keys))
                .select(Stream.concat(values, Stream.of(new Column(PLACE))).toArray(Column[]::new));
        lookup.findInSpool(
                log.name(),
                scratch.hold(rows.queryExecution().toRdd().toJavaRDD(), rows.schema()),
                rows.schema(),
                found);
    }

    /** In the table's types. */
    private Dataset<Row> wanted(Lookup lookup, List<StructField> keys, KeyRanges ranges) {
        StructType schema = DataTypes.createStructType(keys).add(PLACE, DataTypes.IntegerType);
        UnsafeProjection compact = UnsafeProjection.create(schema);
        RowCheck stored = columns.checks().create();
        List<InternalRow> rows = new ArrayList<>();
        for (int place = 0; place < lookup.keys().size(); place++) {
            InternalRow row = Lookup.asStored(lookup.keys().get(place), stored);
            if (row != null) {
                ranges.add(row);
                rows.add(compact.apply(new GenericInternalRow(Stream.concat(
                                        keys.stream()
                                                .map(key -> row.get(
                                                        columns.stored().fieldIndex(key.name()), key.dataType())),
                                        Stream.of(place))
                                .toArray()))
                        .copy());
            }
        }
        SparkSession spark = log.spark();
        return spark.internalCreateDataFrame(
                JavaSparkContext.fromSparkContext(spark.sparkContext())
                        .parallelize(rows, 1)
                        .rdd(),
                schema,
                false);
    }
}
