package dev.weir.runtime.output.delta;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.spark.Trees;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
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
import org.apache.spark.sql.types.StructField;
import scala.Option;
import scala.collection.JavaConverters;

/** One step of compaction, made of the parts of Delta's {@code OPTIMIZE}. That command itself takes every small file at once, however many there are. */
record DeltaCompaction(DeltaColumns.Target columns, Snapshot table, LiveFiles live, DeltaOrphans orphans) {
    /** Each group costs a query of its own. */
    private static final int MAX_GROUPS = 8;

    Optional<ManagedTable.Rewrite> plan(Compaction policy) throws IOException {
        // A clustered table's order is for its owner's OPTIMIZE to make.
        if (ClusteredTableUtils.isSupported(table.protocol())) {
            return Optional.empty();
        }
        long asked = columns.log().spark().sessionState().conf().maxRecordsPerFile();
        var target = new Compaction.Target(
                Compaction.MAX_FILE_BYTES,
                columns.output().hasKeys() ? DeltaWriter.ROWS_OF_A_KEYED_FILE : asked > 0 ? asked : Long.MAX_VALUE);
        List<List<Compaction.File<AddFile>>> groups = policy.choose(candidates(policy, target), target).stream()
                .limit(MAX_GROUPS)
                .toList();
        return ManagedTable.Rewrite.of(
                groups,
                () -> orphans.guard(naming -> {
                    Map<String, String> settings = new HashMap<>(naming);
                    settings.put(DeltaWriter.ZONE, columns.fit(table).writeZone());
                    settings.put(DeltaWriter.MAX_ROWS, "0");

                    DeltaWriter.with(columns.log().spark(), settings, () -> commit(groups));
                }));
    }

    private List<Compaction.File<AddFile>> candidates(Compaction policy, Compaction.Target target) throws IOException {
        return live
                .at(table)
                .map(files -> files.stream().map(DeltaFile::add).toList())
                .orElseGet(() -> noLargerThan(policy.smallUpTo(target)))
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

    /** Or with deleted rows. */
    private List<AddFile> noLargerThan(long bytes) {
        return table.allFiles()
                .filter(new Column("size").leq(bytes).or(new Column("deletionVector").isNotNull()))
                // The statistics of a wide table are kilobytes for each file.
                .withColumn(
                        "stats",
                        functions.expr("concat('{\"numRecords\":', get_json_object(stats, '$.numRecords'), '}')"))
                .as(table.allFiles().encoder())
                .takeAsList(Compaction.MAX_CANDIDATES);
    }

    /** Delta refuses the commit if another writer has removed one of the files meanwhile. */
    private long commit(List<List<Compaction.File<AddFile>>> groups) {
        OptimisticTransaction transaction = table.deltaLog().startTransaction(Option.empty(), Option.apply(table));
        List<Action> actions = new ArrayList<>();
        for (List<Compaction.File<AddFile>> group : groups) {
            List<AddFile> files = group.stream().map(Compaction.File::handle).toList();
            transaction.trackFilesRead(Trees.seq(files));
            Dataset<Row> rows = RowTracking.preserveRowTrackingColumns(
                            table.deltaLog().createDataFrame(table, Trees.seq(files), false, Option.apply("Optimize")),
                            table)
                    .coalesce(1);
            List<StructField> keys = columns.output().keyNames().stream()
                    .flatMap(key -> NestedFits.namesake(rows.schema(), key).stream())
                    .toList();
            // A time in a partition may be spelt with no zone, and must keep its meaning for readers in any.
            JsonNode partition = Json.MAPPER.valueToTree(
                    JavaConverters.mapAsJavaMap(files.get(0).partitionValues()));
            for (FileAction written : Trees.list(transaction.writeFiles(
                    keys.isEmpty() ? rows : rows.sortWithinPartitions(OutputColumns.columns(keys)),
                    Option.empty(),
                    true,
                    Trees.seq(List.of())))) {
                actions.add(DeltaFile.edited(
                        (AddFile) written, json -> json.put("dataChange", false).set("partitionValues", partition)));
            }
            files.forEach(file -> actions.add(file.removeWithTimestamp(System.currentTimeMillis(), false)));
        }
        return transaction.commit(
                Trees.seq(actions),
                new DeltaOperations.Optimize(Trees.seq(List.of()), Trees.seq(List.of()), true, Option.empty(), false),
                RowTracking$.MODULE$.addPreservedRowTrackingTagIfNotSet(
                        table, scala.collection.immutable.Map$.MODULE$.empty()));
    }
}
