package dev.weir.runtime.output.delta;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.query.ChangelogColumn;
import io.delta.tables.DeltaMergeBuilder;
import io.delta.tables.DeltaTable;
import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.collection.immutable.Map$;

/** Appends or merges one spooled batch, as one commit. */
record DeltaWriter(SparkSession spark, List<String> partitionBy, String location, PlainMerge plain) {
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

    /** A merge refuses two rows for one key, so those that are superseded stay out. */
    void write(SpooledRows batch, DeltaColumns columns, Attempt attempt) throws IOException {
        Spool.Content content = batch.content();
        BitSet superseded = batch.superseded();
        Snapshot table = attempt.table();
        StructType schema = columns.stored();
        List<StructField> keys = columns.keys();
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
                    content.rows(spark, superseded, Integer.MAX_VALUE).rdd(), schema, false);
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
        Dataset<Row> rows = keys.isEmpty()
                ? given
                : given.filter(functions.not(ChangelogColumn.isDelete(new Column(ChangelogColumn.NAME))))
                        .drop(ChangelogColumn.NAME)
                        .sortWithinPartitions(OutputColumns.columns(keys));
        rows.write()
                .format("delta")
                .mode(keys.isEmpty() ? SaveMode.Append : SaveMode.ErrorIfExists)
                .partitionBy(partitionColumns(rows.schema()))
                .save(location);
    }

    private String[] partitionColumns(StructType schema) {
        return OutputColumns.resolve("partitionBy", partitionBy, schema).stream()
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

        Column removes = ChangelogColumn.isDelete(new Column("batch." + ChangelogColumn.NAME));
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
