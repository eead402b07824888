package dev.weir.runtime.output.delta;

import dev.weir.api.spec.SinkSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.output.fit.Fault;
import dev.weir.runtime.output.sink.KeyRanges;
import dev.weir.runtime.output.sink.OutputColumns;
import dev.weir.runtime.output.sink.Spool;
import dev.weir.runtime.output.sink.Writes;
import io.delta.tables.DeltaMergeBuilder;
import io.delta.tables.DeltaTable;
import java.io.IOException;
import java.util.BitSet;
import java.util.ConcurrentModificationException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.DeltaTableFeatureException;
import org.apache.spark.sql.delta.DeltaThrowable;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.schema.InvariantViolationException;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.collection.immutable.Map$;

/** Appends or merges one spooled batch, as one commit. */
record DeltaWriter(SparkSession spark, SinkSpec.Delta spec, String location, PlainMerge plain) {
    static final String MAX_ROWS = "spark.sql.files.maxRecordsPerFile";
    static final String ZONE = "spark.sql.session.timeZone";

    /** A merge writes its rows in the order of their keys, so files of this size keep apart the keys that later batches will not touch. */
    static final int ROWS_OF_A_KEYED_FILE = 250_000;

    /**
     * One try at a batch's commit.
     *
     * @param naming the settings that name its files
     * @param again whether another writer has got in the way of an earlier one
     */
    record Attempt(Snapshot table, Stamp stamp, Map<String, String> naming, boolean again) {}

    static <T> T inZone(SparkSession spark, String zone, Supplier<T> work) {
        return with(spark, Map.of(ZONE, zone), work);
    }

    static <T> T with(SparkSession spark, Map<String, String> settings, Supplier<T> work) {
        Runnable undo = set(spark, settings);
        try {
            return work.get();
        } finally {
            undo.run();
        }
    }

    /** Returns what sets them back. */
    private static Runnable set(SparkSession spark, Map<String, String> settings) {
        // Past the session's own guard, which would keep Delta's prefix for the names of files from changing.
        SQLConf session = spark.sessionState().conf();
        Map<String, String> before = new HashMap<>();
        settings.keySet().stream()
                .filter(session::contains)
                .forEach(name -> before.put(name, session.getConfString(name)));
        settings.forEach(session::setConfString);
        return () -> {
            settings.keySet().forEach(session::unsetConf);
            before.forEach(session::setConfString);
        };
    }

    /** For the table's history, in a commit that none of Delta's commands makes. */
    static void count(SparkSession spark, OptimisticTransaction transaction, Map<String, Number> counts) {
        counts.forEach((name, count) -> {
            var metric = new SQLMetric("sum", 0);
            metric.set(count.longValue());
            transaction.registerSQLMetrics(
                    spark, Map$.MODULE$.<String, SQLMetric>empty().updated(name, metric));
        });
    }

    /** Empty for an error that is not the table's, such as a full disk. */
    static Optional<Fault> faultOf(Throwable error) {
        if (Failure.isCausedBy(error, ConcurrentModificationException.class)) {
            return Optional.of(Fault.TRANSIENT);
        }
        boolean refused = Failure.causes(error).stream()
                .anyMatch(cause -> cause instanceof AnalysisException
                        || cause instanceof InvariantViolationException
                        || cause instanceof DeltaTableFeatureException
                        || (cause instanceof DeltaThrowable && cause instanceof UnsupportedOperationException));
        return refused ? Optional.of(Fault.FATAL) : Optional.empty();
    }

    /** A broken constraint is worded with the row's values. */
    static String words(Throwable error) {
        String all = Failure.rootCauseInFull(error);
        return Failure.isCausedBy(error, InvariantViolationException.class)
                ? Sensitive.of(all, "a row breaks one of its constraints")
                : all;
    }

    /** A merge refuses two rows for one key, so those that are superseded stay out. */
    void write(Spool.Content content, BitSet superseded, DeltaColumns columns, Attempt attempt) throws IOException {
        Snapshot table = attempt.table();
        StructType schema = columns.stored();
        List<StructField> keys = OutputColumns.resolve("keys", spec.keys(), schema);
        var ranges = new KeyRanges(schema, keys);
        boolean merges = table.version() >= 0 && !keys.isEmpty();
        if (merges) {
            content.forEach((row, index) -> ranges.add(row));
        }
        Map<String, String> settings = new HashMap<>(attempt.naming());
        settings.putAll(attempt.stamp().settings());
        settings.put(ZONE, columns.writeZone());
        if (!keys.isEmpty()) {
            settings.put(MAX_ROWS, Integer.toString(ROWS_OF_A_KEYED_FILE));
            settings.put(
                    "spark.sql.shuffle.partitions",
                    Integer.toString(spark.sparkContext().defaultParallelism()));
        }
        Runnable undo = set(spark, settings);
        try {
            if (merges && plain.tryCommit(attempt, FileMerge.of(content, superseded, schema, keys), ranges)) {
                return;
            }
            Dataset<Row> rows = spark.internalCreateDataFrame(
                    content.rows(spark, superseded, Integer.MAX_VALUE).rdd(),
                    Writes.in(schema).areUpserts() ? schema : OutputColumns.visible(schema),
                    false);
            if (merges) {
                merge(rows, sameKey(keys).and(ranges.condition("stored")));
            } else {
                append(rows, keys);
            }
        } finally {
            undo.run();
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
}
