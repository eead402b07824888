package dev.weir.runtime.output.delta;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.PurgeSchedule;
import dev.weir.runtime.spark.Trees;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.delta.DeletionVectorsTableFeature$;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.RowTracking;
import org.apache.spark.sql.delta.RowTracking$;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.FileAction;
import org.apache.spark.sql.delta.skipping.clustering.ClusteredTableUtils;
import org.apache.spark.sql.functions;
import scala.Option;
import scala.collection.JavaConverters;

/** One step of compaction, built from the parts of Delta's {@code OPTIMIZE}. The command itself rewrites any number of small files at once. */
record DeltaCompaction(DeltaColumns.Target columns, Snapshot table, LiveFiles live, DeltaOrphans orphans) {
    /** A step is limited to this many groups, because each group runs as a separate query. */
    private static final int MAX_GROUPS = 8;

    Optional<ManagedTable.Rewrite> plan(Compaction policy) throws IOException {
        // Clustering a table is left to its owner's OPTIMIZE.
        if (ClusteredTableUtils.isSupported(table.protocol())) {
            return Optional.empty();
        }
        long maxRows = columns.log().spark().sessionState().conf().maxRecordsPerFile();
        var target = new Compaction.Target(
                Compaction.MAX_FILE_BYTES,
                columns.output().hasKeys()
                        ? DeltaWriter.MAX_ROWS_PER_KEYED_FILE
                        : maxRows > 0 ? maxRows : Long.MAX_VALUE);
        return rewriteOf(policy.choose(candidates(policy.maxSmallFileBytes(target)), target));
    }

    /** Rewrites the files that have a deletion vector. */
    Optional<ManagedTable.Rewrite> purge(Compaction policy, PurgeSchedule.Start start) throws IOException {
        return !table.protocol().isFeatureSupported(DeletionVectorsTableFeature$.MODULE$)
                ? Optional.empty()
                : rewriteOf(policy.chooseEach(candidates(0).stream()
                        .filter(file ->
                                file.deletedRows() > 0 && !file.written().isAfter(start.at()))
                        .toList()));
    }

    private Optional<ManagedTable.Rewrite> rewriteOf(List<List<Compaction.File<AddFile>>> chosen) {
        List<List<Compaction.File<AddFile>>> groups =
                chosen.stream().limit(MAX_GROUPS).toList();
        return ManagedTable.Rewrite.of(
                groups,
                () -> orphans.track(
                        Map.of(
                                DeltaWriter.TIME_ZONE,
                                columns.fit(table).writeZone(),
                                DeltaWriter.MAX_RECORDS_PER_FILE,
                                "0"),
                        () -> commit(groups)));
    }

    private List<Compaction.File<AddFile>> candidates(long maxSmallFileBytes) throws IOException {
        return live
                .at(table)
                .map(files -> files.stream().map(DeltaFile::add).toList())
                .orElseGet(() -> smallOrPartlyDeleted(maxSmallFileBytes))
                .stream()
                .map(add -> new Compaction.File<>(
                        add,
                        add.partitionValues(),
                        add.size(),
                        (Long) add.numPhysicalRecords().getOrElse(() -> (Object) 0L),
                        add.numDeletedRecords(),
                        Instant.ofEpochMilli(add.modificationTime())))
                .toList();
    }

    /** The files that have at most this many bytes, or a deletion vector. */
    private List<AddFile> smallOrPartlyDeleted(long bytes) {
        return table.allFiles()
                .filter(new Column("size").leq(bytes).or(new Column("deletionVector").isNotNull()))
                // Only the row count is kept, as a wide table has kilobytes of statistics for each file.
                .withColumn(
                        "stats",
                        functions.expr("concat('{\"numRecords\":', get_json_object(stats, '$.numRecords'), '}')"))
                .as(table.allFiles().encoder())
                .takeAsList(Compaction.MAX_CANDIDATES);
    }

    /** Delta refuses the commit if another writer has removed one of the files meanwhile. */
    private void commit(List<List<Compaction.File<AddFile>>> groups) {
        OptimisticTransaction transaction = TableLog.startTransaction(table);
        List<Action> actions = new ArrayList<>();
        for (List<Compaction.File<AddFile>> group : groups) {
            List<AddFile> files = group.stream().map(Compaction.File::handle).toList();
            transaction.trackFilesRead(Trees.seq(files));
            Dataset<Row> rows = RowTracking.preserveRowTrackingColumns(
                            table.deltaLog().createDataFrame(table, Trees.seq(files), false, Option.apply("Optimize")),
                            table)
                    .coalesce(1);

            // The partition values are copied as text. A timestamp without an offset must keep its meaning for readers
            // in every time zone.
            JsonNode partition = Json.MAPPER.valueToTree(
                    JavaConverters.mapAsJavaMap(files.get(0).partitionValues()));
            for (FileAction written : Trees.list(transaction.writeFiles(
                    DeltaWriter.sortedByKeys(rows, columns.output().keyNames()),
                    Option.empty(),
                    true,
                    Trees.seq(List.of())))) {
                actions.add(DeltaFile.edited(
                        (AddFile) written, json -> json.put("dataChange", false).set("partitionValues", partition)));
            }
            files.forEach(file -> actions.add(file.removeWithTimestamp(System.currentTimeMillis(), false)));
        }
        transaction.commit(
                Trees.seq(actions),
                new DeltaOperations.Optimize(Trees.seq(List.of()), Trees.seq(List.of()), true, Option.empty(), false),
                RowTracking$.MODULE$.addPreservedRowTrackingTagIfNotSet(
                        table, scala.collection.immutable.Map$.MODULE$.empty()));
    }
}
