package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.row.Datasets;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.delta.DeltaConfigs;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.AddFile;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import scala.Option;

/**
 * Merges a batch into a {@linkplain DirectAppend#isSimpleTable simple} table, with the same result and conflicts as Delta's {@code MERGE}.
 * That command is slower: it plans several queries for each batch, and rewrites all of a large file for a change near its end.
 */
final class DirectMerge {
    private static final String KEY_BATCH_SIZE = "1024";

    private final TableLog log;
    private final LiveFiles live;

    /** The readers are cached, because creating one broadcasts Hadoop's configuration. */
    private @Nullable Readers readers;

    private record Readers(Metadata metadata, DeltaFileReader keys, DeltaFileReader rows) {}

    DirectMerge(TableLog log, LiveFiles live) {
        this.log = log;
        this.live = live;
    }

    /** Makes one commit. Returns false, having done nothing, if this table or this batch needs Delta's {@code MERGE}. */
    boolean tryCommit(PendingCommit commit, FileMerge merge, KeyRanges ranges, boolean isRetry) throws IOException {
        SparkSession spark = log.spark();
        Snapshot table = commit.base();
        StructType columns = OutputColumns.visible(merge.schema());
        List<DeltaFile> files = merge.fitsInMemory() && supports(table, columns)
                ? live.at(table).orElse(null)
                : null;
        if (files == null) {
            return false;
        }
        if (readers == null
                || !readers.metadata().equals(table.metadata())
                || !readers.rows().wanted().equals(columns)) {
            readers = new Readers(
                    table.metadata(),
                    log.withSettings(
                            Map.of(DeltaConnector.READER_BATCH_SIZE, KEY_BATCH_SIZE),
                            () -> DeltaFileReader.of(spark, table, DataTypes.createStructType(merge.keys()))),
                    DeltaFileReader.of(spark, table, columns));
        }
        List<KeyRanges.Bounds> bounds = ranges.bounds();
        List<DeltaFile> candidates =
                files.stream().filter(file -> file.mightContain(bounds)).toList();
        FileMerge.Matches found = merge.find(spark, candidates, readers.keys());

        OptimisticTransaction transaction = isRetry
                ? new AppendTolerantTransaction(table, new DeltaCommits(log.directory()))
                : TableLog.startTransaction(table);
        List<AddFile> replaced = found.files().stream()
                .map(match -> match.changed().file().add())
                .toList();
        trackReads(transaction, replaced, bounds);
        List<Action> actions = new ArrayList<>();
        merge.rows(spark, found, bounds, readers.rows())
                .ifPresent(
                        rows -> actions.addAll(Trees.list(transaction.writeFiles(Datasets.of(spark, rows, columns)))));
        int deleted =
                (int) found.matched().stream().filter(merge.deletes()::get).count();
        PendingCommit.addMetrics(
                spark,
                transaction,
                Map.of(
                        "numTargetRowsInserted", merge.inserts(found).cardinality(),
                        "numTargetRowsUpdated", found.matched().cardinality() - deleted,
                        "numTargetRowsDeleted", deleted,
                        "numTargetFilesAdded", actions.size(),
                        "numTargetFilesRemoved", found.files().size()));
        replaced.forEach(file -> actions.add(file.remove()));
        commit.commit(transaction, actions, operation());
        return true;
    }

    private static boolean supports(Snapshot table, StructType columns) {
        return DirectAppend.isSimpleTable(table, columns) && mayRemoveFiles(table);
    }

    /** Whether rows may leave the table with no more than their files' removal. */
    static boolean mayRemoveFiles(Snapshot table) {
        return !(Boolean) DeltaConfigs.IS_APPEND_ONLY().fromMetaData(table.metadata())
                && !(Boolean) DeltaConfigs.CHANGE_DATA_FEED().fromMetaData(table.metadata());
    }

    /** Makes Delta refuse the commit if another writer removes a file that has one of the keys, or adds a file that could have one. */
    private static void trackReads(OptimisticTransaction transaction, List<AddFile> read, List<KeyRanges.Bounds> keys) {
        Metadata table = transaction.snapshot().metadata();
        transaction.trackFilesRead(Trees.seq(read));
        transaction.trackReadPredicates(
                Trees.seq(keys.stream()
                        .filter(key ->
                                table.partitionColumns().contains(key.column().name()))
                        .map(key -> key.condition(new Column(
                                        UnresolvedAttribute.quoted(key.column().name())))
                                .expr())
                        .toList()),
                true,
                true);
    }

    private static DeltaOperations.Merge operation() {
        return new DeltaOperations.Merge(
                Option.empty(),
                Option.empty(),
                Option.empty(),
                Option.empty(),
                Trees.seq(List.of(new DeltaOperations.MergePredicate(Option.empty(), "update"))),
                Trees.seq(List.of(new DeltaOperations.MergePredicate(Option.empty(), "insert"))),
                Trees.seq(List.of()));
    }
}
