package dev.weir.runtime.output.delta;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.sink.JsonRows;
import dev.weir.runtime.output.sink.KeyRanges;
import dev.weir.runtime.output.sink.Lookup;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.RowCheck;
import dev.weir.runtime.output.sink.Spool;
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
record DeltaLookup(SparkSession spark, SinkSpec.Delta spec, String location, DeltaColumns columns, Spool scratch) {
    private static final String PLACE = RowLayout.INTERNAL + "place";

    void find(long version, Lookup lookup, Lookup.Found found) throws IOException {
        List<StructField> keys = OutputColumns.resolve("keys", spec.keys(), columns.stored());
        Dataset<Row> table =
                spark.read().format("delta").option("versionAsOf", version).load(location);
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
        Conversion asOutput = lookup.fromTypesOf(rows.schema());
        try {
            scratch.hold(rows.queryExecution().toRdd().toJavaRDD(), rows.schema())
                    .<Misfit>forEach((row, index) ->
                            found.take(row.getInt(lookup.columns().size()), (InternalRow) asOutput.apply(row)));
        } catch (Misfit e) {
            throw JsonRows.unreadable("Delta table " + spec.path(), e);
        }
    }

    /** In the table's types. */
    private Dataset<Row> wanted(Lookup lookup, List<StructField> keys, KeyRanges ranges) {
        StructType schema = DataTypes.createStructType(keys).add(PLACE, DataTypes.IntegerType);
        UnsafeProjection compact = UnsafeProjection.create(schema);
        RowCheck stored = columns.checks().create();
        List<InternalRow> rows = new ArrayList<>();
        for (int place = 0; place < lookup.keys().size(); place++) {
            InternalRow row = lookup.keyAsStored(place, stored);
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
        return spark.internalCreateDataFrame(
                JavaSparkContext.fromSparkContext(spark.sparkContext())
                        .parallelize(rows, 1)
                        .rdd(),
                schema,
                false);
    }
}
