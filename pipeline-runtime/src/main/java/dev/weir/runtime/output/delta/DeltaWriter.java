package dev.weir.runtime.output.delta;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.spark.task.Tasks;
import io.delta.tables.DeltaMergeBuilder;
import io.delta.tables.DeltaTable;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.ConcurrentModificationException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.delta.DeltaTableFeatureException;
import org.apache.spark.sql.delta.DeltaThrowable;
import org.apache.spark.sql.delta.schema.InvariantViolationException;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;
import scala.collection.JavaConverters;

/** Appends or merges one spooled batch, as one commit. */
record DeltaWriter(SparkSession spark, SinkSpec.Delta spec, String location) {
    private static final String USER_METADATA = "spark.databricks.delta.commitInfo.userMetadata";

    /** A merge writes its rows in the order of their keys, so files of this size keep apart the keys that later batches will not touch. */
    private static final int ROWS_OF_A_KEYED_FILE = 250_000;

    /** A part of the spool, and which of its rows to leave out. */
    private record Piece(Spool.Part part, BitSet superseded) implements Serializable {
        Iterator<InternalRow> rows() throws IOException {
            Spool.Rows rows = part.open();
            TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> rows.close());
            var index = new AtomicInteger();
            return JavaConverters.asJavaIterator(
                    JavaConverters.asScalaIterator(rows).filter(row -> !superseded.get(index.getAndIncrement())));
        }
    }

    static <T> T inZone(SparkSession spark, String zone, Supplier<T> work) {
        return with(spark, Map.of("spark.sql.session.timeZone", zone), work);
    }

    private static <T> T with(SparkSession spark, Map<String, String> settings, Supplier<T> work) {
        Map<String, String> before = new HashMap<>();
        settings.keySet().forEach(name -> before.put(name, spark.conf().get(name)));
        settings.forEach(spark.conf()::set);
        try {
            return work.get();
        } finally {
            before.forEach(spark.conf()::set);
        }
    }

    /** Empty for an error that is not the table's, such as a full disk. */
    static Optional<Fault> faultOf(Throwable error) {
        if (Failure.isCausedBy(error, ConcurrentModificationException.class)) {
            return Optional.of(Fault.PASSING);
        }
        boolean refused = Failure.causes(error).stream()
                .anyMatch(cause -> cause instanceof AnalysisException
                        || cause instanceof InvariantViolationException
                        || cause instanceof DeltaTableFeatureException
                        || (cause instanceof DeltaThrowable && cause instanceof UnsupportedOperationException));
        return refused ? Optional.of(Fault.PERSON) : Optional.empty();
    }

    /** A merge refuses two rows for one key, so those that are superseded stay out. */
    void write(Spool.Content content, BitSet superseded, DeltaColumns columns, boolean tableExists, String userMetadata)
            throws IOException {
        StructType schema = columns.stored();
        List<StructField> keys = OutputColumns.resolve("keys", spec.keys(), schema);
        var ranges = new KeyRanges(schema, keys);
        if (tableExists && !keys.isEmpty()) {
            content.forEach((row, index) -> ranges.add(row));
        }
        Map<String, String> settings = keys.isEmpty()
                ? Map.of()
                : Map.of(
                        "spark.sql.files.maxRecordsPerFile",
                        Integer.toString(ROWS_OF_A_KEYED_FILE),
                        "spark.sql.shuffle.partitions",
                        Integer.toString(spark.sparkContext().defaultParallelism()));
        spark.conf().set(USER_METADATA, userMetadata);
        try {
            inZone(
                    spark,
                    columns.writeZone(),
                    () -> with(spark, settings, () -> {
                        Dataset<Row> rows = spark.internalCreateDataFrame(
                                rows(content, superseded).rdd(),
                                Writes.in(schema).areUpserts() ? schema : OutputColumns.visible(schema),
                                false);
                        if (keys.isEmpty() || !tableExists) {
                            append(rows, keys);
                        } else {
                            merge(rows, sameKey(keys).and(ranges.condition("stored")));
                        }
                        return rows;
                    }));
        } finally {
            spark.conf().unset(USER_METADATA);
        }
    }

    /** If another writer has just made the table, rows with keys must be merged with its own. */
    private void append(Dataset<Row> given, List<StructField> keys) {
        Dataset<Row> rows = Writes.in(given.schema()).areUpserts()
                ? given.filter(functions.not(Writes.removes(new Column(Writes.COLUMN))))
                        .drop(Writes.COLUMN)
                : given;
        (keys.isEmpty() ? rows : rows.sortWithinPartitions(OutputColumns.columns(keys)))
                .write()
                .format("delta")
                .mode(keys.isEmpty() ? SaveMode.Append : SaveMode.ErrorIfExists)
                .partitionBy(partitionBy(rows.schema()))
                .save(location);
    }

    private String[] partitionBy(StructType schema) {
        return OutputColumns.resolve("partitionBy", spec.partitionBy(), schema).stream()
                .map(StructField::name)
                .toArray(String[]::new);
    }

    /** Of rows under the aliases {@code stored} and {@code batch}. */
    static Column sameKey(List<StructField> keys) {
        return keys.stream()
                .map(key -> FieldPath.quote(key.name()))
                .map(key -> new Column("stored." + key).eqNullSafe(new Column("batch." + key)))
                .reduce(Column::and)
                .orElseThrow();
    }

    private void merge(Dataset<Row> rows, Column matches) {
        DeltaMergeBuilder merge =
                DeltaTable.forPath(spark, location).as("stored").merge(rows.as("batch"), matches);
        if (!Writes.in(rows.schema()).areUpserts()) {
            merge.whenMatched().updateAll().whenNotMatched().insertAll().execute();
            return;
        }
        Column removes = Writes.removes(new Column("batch." + Writes.COLUMN));
        Map<String, Column> values = new LinkedHashMap<>();
        for (String name : OutputColumns.visible(rows.schema()).fieldNames()) {
            values.put(FieldPath.quote(name), new Column("batch." + FieldPath.quote(name)));
        }
        merge.whenMatched(removes)
                .delete()
                .whenMatched()
                .update(values)
                .whenNotMatched(functions.not(removes))
                .insert(values)
                .execute();
    }

    private JavaRDD<InternalRow> rows(Spool.Content content, BitSet superseded) {
        List<Piece> pieces = new ArrayList<>();
        int first = 0;
        for (Spool.Part part : content.parts()) {
            int end = first + Math.toIntExact(part.receipt().written());
            if (end > first) {
                pieces.add(new Piece(part, superseded.get(first, end)));
            }
            first = end;
        }
        return Tasks.reading(
                JavaSparkContext.fromSparkContext(spark.sparkContext()),
                pieces,
                Math.max(1, pieces.size()),
                Piece::rows);
    }
}
