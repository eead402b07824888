package dev.weir.runtime.query;

import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.RowLayout;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.function.FlatMapGroupsWithStateFunction;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.streaming.GroupState;
import org.apache.spark.sql.streaming.GroupStateTimeout;
import org.apache.spark.sql.streaming.OutputMode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Passes a record only if no equal or newer version of its key has passed. The state is that version and its expiry. */
record VersionFilter(int version, int expiry, int arrival, int holdsKey)
        implements FlatMapGroupsWithStateFunction<Row, Row, Row, Row> {
    private static final String VERSION = RowLayout.INTERNAL + "version";

    static Dataset<Row> apply(Dataset<Row> input, String[] keys, Column version, RowLayout layout) {
        Dataset<Row> rows = withRawTextAs(DataTypes.BinaryType, input.withColumn(VERSION, version), layout);
        StructType schema = rows.schema();
        var keySchema = new StructType(Arrays.stream(keys).map(schema::apply).toArray(StructField[]::new));
        StructType stateSchema = new StructType()
                .add("version", schema.apply(VERSION).dataType())
                .add("expiry", DataTypes.LongType);
        var function = new VersionFilter(
                schema.fieldIndex(VERSION),
                schema.fieldIndex(RowLayout.EXPIRY),
                schema.fieldIndex(RowLayout.ARRIVAL),
                schema.fieldIndex(RowLayout.HOLDS_KEY));
        Dataset<Row> newest = rows.groupBy(Arrays.stream(keys).map(Column::new).toArray(Column[]::new))
                .as(Encoders.row(keySchema), Encoders.row(schema))
                .flatMapGroupsWithState(
                        function,
                        OutputMode.Append(),
                        Encoders.row(stateSchema),
                        Encoders.row(schema),
                        GroupStateTimeout.EventTimeTimeout())
                .drop(VERSION);
        return withRawTextAs(DataTypes.StringType, newest, layout);
    }

    /** The function sees Java's strings, which cannot hold a key or a header that is not UTF-8. So those pass as bytes. */
    private static Dataset<Row> withRawTextAs(DataType type, Dataset<Row> input, RowLayout layout) {
        Dataset<Row> rows = input;
        for (MetadataColumn column : layout.metadata()) {
            if (column == MetadataColumn.KEY || column == MetadataColumn.HEADERS) {
                DataType carried =
                        column == MetadataColumn.KEY ? type : DataTypes.createMapType(DataTypes.StringType, type);
                rows = rows.withColumn(column.column(), new Column(column.column()).cast(carried));
            }
        }
        return rows;
    }

    @Override
    public Iterator<Row> call(Row key, Iterator<Row> records, GroupState<Row> state) {
        if (state.hasTimedOut()) {
            state.remove();
            return Collections.emptyIterator();
        }
        List<Row> inOrder = new ArrayList<>();
        records.forEachRemaining(inOrder::add);
        inOrder.sort(Comparator.comparingLong(record -> record.getLong(arrival)));

        Comparable<Object> newest = state.exists() ? state.get().getAs(0) : null;
        long expiresAt = state.exists() ? state.get().getLong(1) : 0;
        List<Row> passed = new ArrayList<>();
        for (Row record : inOrder) {
            int order = newest == null ? -1 : newest.compareTo(record.get(version));
            if (order < 0 || (order == 0 && !record.isNullAt(holdsKey))) {
                newest = record.getAs(version);
                expiresAt = Math.max(expiresAt, record.getInstant(expiry).toEpochMilli());
                passed.add(record);
            }
        }
        state.update(RowFactory.create(newest, expiresAt));
        // Spark refuses a timeout behind the watermark, and a key that is about to be evicted may have one.
        state.setTimeoutTimestamp(Math.max(expiresAt, state.getCurrentWatermarkMs()));
        return passed.iterator();
    }
}
