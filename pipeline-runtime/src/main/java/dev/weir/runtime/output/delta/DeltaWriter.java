package dev.weir.runtime.output.delta;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Datasets;
import io.delta.tables.DeltaMergeBuilder;
import io.delta.tables.DeltaTable;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructField;

/** Appends or merges one spooled batch in one commit. */
record DeltaWriter(TableLog log, List<String> partitionBy, DirectMerge direct) {
    static final String MAX_RECORDS_PER_FILE = "spark.sql.files.maxRecordsPerFile";
    static final String TIME_ZONE = "spark.sql.session.timeZone";

    /** A merge sorts its rows by key. With files of this size, a later batch can skip the files of the keys that it does not change. */
    static final int MAX_ROWS_PER_KEYED_FILE = 250_000;

    Map<String, String> settings(PendingCommit commit, DeltaColumns columns) {
        boolean hasKeys = !columns.keys().isEmpty();
        Map<String, String> settings = commit.settings(columns.writeZone(), hasKeys);
        if (hasKeys) {
            settings.put(
                    "spark.sql.shuffle.partitions",
                    Integer.toString(log.spark().sparkContext().defaultParallelism()));
        }
        return settings;
    }

    /** The session must have the {@link #settings}. Superseded rows are left out, because a merge refuses two rows for one key. */
    void write(SpooledRows batch, DeltaColumns columns, PendingCommit commit, boolean isRetry) throws IOException {
        List<StructField> keys = columns.keys();
        if (keys.isEmpty()) {
            save(latestRows(batch, columns), SaveMode.Append, Map.of());
        } else if (commit.base().version() < 0) {
            Dataset<Row> upserts = latestRows(batch, columns)
                    .filter(functions.not(ChangelogColumn.isDelete(new Column(ChangelogColumn.NAME))))
                    .drop(ChangelogColumn.NAME);
            // If another writer has just created the table, this attempt must fail, so that the next one merges.
            save(upserts.sortWithinPartitions(OutputColumns.columns(keys)), SaveMode.ErrorIfExists, Map.of());
        } else {
            var ranges = new KeyRanges(columns.stored(), keys);
            batch.content().forEach((row, index) -> ranges.add(row));
            if (!direct.tryCommit(commit, FileMerge.of(batch, columns.stored(), keys), ranges, isRetry)) {
                merge(latestRows(batch, columns), sameKey(keys).and(ranges.condition("stored")));
            }
        }
    }

    /** The session must have the {@link #settings}. A row with a key may have moved out of the range that it replaces. */
    void overwrite(SpooledRows batch, DeltaColumns columns, Map<String, String> options) {
        Dataset<Row> rows = latestRows(batch, columns).drop(ChangelogColumn.NAME);
        log.withSettings(Map.of("spark.databricks.delta.replaceWhere.constraintCheck.enabled", "false"), () -> {
            save(rows, SaveMode.Overwrite, options);
            return rows;
        });
    }

    private Dataset<Row> latestRows(SpooledRows batch, DeltaColumns columns) {
        return Datasets.of(
                log.spark(),
                batch.content().rows(log.spark(), batch.superseded(), Integer.MAX_VALUE),
                columns.stored());
    }

    private void save(Dataset<Row> rows, SaveMode mode, Map<String, String> options) {
        String[] partitions = OutputColumns.resolve("partitionBy", partitionBy, rows.schema()).stream()
                .map(StructField::name)
                .toArray(String[]::new);
        rows.write()
                .format("delta")
                .mode(mode)
                .options(options)
                .partitionBy(partitions)
                .save(log.directory().location());
    }

    /** Sorts each task's rows by those keys that they have, so that each file covers a narrow range of keys. */
    static Dataset<Row> sortedByKeys(Dataset<Row> rows, List<String> keyNames) {
        List<StructField> keys = keyNames.stream()
                .flatMap(key -> Structs.find(rows.schema(), key).stream())
                .toList();
        return keys.isEmpty() ? rows : rows.sortWithinPartitions(OutputColumns.columns(keys));
    }

    /** The join condition for rows with the aliases {@code stored} and {@code batch}. */
    static Column sameKey(List<StructField> keys) {
        return keys.stream()
                .map(key -> FieldPath.quote(key.name()))
                .map(key -> new Column("stored." + key).eqNullSafe(new Column("batch." + key)))
                .reduce(Column::and)
                .orElseThrow();
    }

    private void merge(Dataset<Row> rows, Column matches) {
        DeltaMergeBuilder merge = DeltaTable.forPath(
                        log.spark(), log.directory().location())
                .as("stored")
                .merge(rows.as("batch"), matches);

        Column isDelete = ChangelogColumn.isDelete(new Column("batch." + ChangelogColumn.NAME));
        Map<String, Column> values = new LinkedHashMap<>();
        for (String name : OutputColumns.visible(rows.schema()).fieldNames()) {
            values.put(FieldPath.quote(name), new Column("batch." + FieldPath.quote(name)));
        }
        merge.whenMatched(isDelete)
                .delete()
                .whenMatched()
                .update(values)
                .whenNotMatched(functions.not(isDelete))
                .insert(values)
                .execute();
    }
}
