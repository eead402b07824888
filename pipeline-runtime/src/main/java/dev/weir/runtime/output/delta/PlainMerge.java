package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.spark.Trees;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.delta.DeltaOperations;
import org.apache.spark.sql.delta.OptimisticTransaction;
import org.apache.spark.sql.delta.Snapshot;
import org.apache.spark.sql.delta.actions.Action;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import scala.Option;

/**
 * Merges a batch into a {@linkplain PlainFiles#isPlain plain} table, with the effect and the conflicts of Delta's {@code MERGE}. That command
 * plans several queries for each batch, and rewrites all of a large file for a change near its end.
 */
final class PlainMerge {
    private static final String KEYS_READ_AT_ONCE = "1024";

    private final SparkSession spark;
    private final LiveFiles live;
    private final DeltaCommits commits;

    /** They are kept, as each sends Hadoop's settings to the executors. */
    private @Nullable Readers readers;

    private record Readers(Metadata of, PlainFiles keys, PlainFiles rows) {}

    PlainMerge(SparkSession spark, LiveFiles live, DeltaCommits commits) {
        this.commits = commits;
        this.spark = spark;
        this.live = live;
    }

    /** Makes one commit. False, with nothing done, if this table or this batch needs {@code MERGE} itself. */
    boolean tryCommit(DeltaWriter.Attempt attempt, FileMerge merge, KeyRanges ranges) throws IOException {
        Snapshot table = attempt.table();
        StructType columns = OutputColumns.visible(merge.schema());
        List<DeltaFile> files = merge.fitsInMemory() && PlainFiles.isPlain(table, columns)
                ? live.at(table).orElse(null)
                : null;
        if (files == null) {
            return false;
        }
        if (readers == null
                || !readers.of().equals(table.metadata())
                || !readers.rows().wanted().equals(columns)) {
            readers = new Readers(
                    table.metadata(),
                    DeltaWriter.with(
                            spark,
                            Map.of(DeltaConnector.ROWS_READ_AT_ONCE, KEYS_READ_AT_ONCE),
                            () -> PlainFiles.of(spark, table, DataTypes.createStructType(merge.keys()))),
                    PlainFiles.of(spark, table, columns));
        }
        List<KeyRanges.Bounds> bounds = ranges.bounds();
        List<DeltaFile> candidates =
                files.stream().filter(file -> file.mayHold(bounds)).toList();
        FileMerge.Found found = merge.find(spark, candidates, readers.keys());

        OptimisticTransaction transaction = begin(
                attempt, found.files().stream().map(hit -> hit.changed().file()).toList(), bounds);
        List<Action> actions = new ArrayList<>();
        merge.rows(spark, found, bounds, readers.rows())
                .ifPresent(rows -> actions.addAll(
                        Trees.list(transaction.writeFiles(spark.internalCreateDataFrame(rows.rdd(), columns, false)))));
        int deleted =
                (int) found.matched().stream().filter(merge.removing()::get).count();
        DeltaWriter.count(
                spark,
                transaction,
                Map.of(
                        "numTargetRowsInserted", merge.added(found).cardinality(),
                        "numTargetRowsUpdated", found.matched().cardinality() - deleted,
                        "numTargetRowsDeleted", deleted,
                        "numTargetFilesAdded", actions.size(),
                        "numTargetFilesRemoved", found.files().size()));
        found.files().forEach(hit -> actions.add(hit.changed().file().add().remove()));
        attempt.stamp().commit(transaction, actions, operation());
        return true;
    }

    /** Delta refuses the commit if another writer has since removed a file that has one of the keys, or added one where a key could be. */
    private OptimisticTransaction begin(
            DeltaWriter.Attempt attempt, List<DeltaFile> read, List<KeyRanges.Bounds> keys) {
        Snapshot table = attempt.table();
        OptimisticTransaction transaction = attempt.again()
                ? new AheadOfAppends(table, commits)
                : table.deltaLog().startTransaction(Option.empty(), Option.apply(table));
        transaction.trackFilesRead(Trees.seq(read.stream().map(DeltaFile::add).toList()));
        transaction.trackReadPredicates(
                Trees.seq(keys.stream()
                        .filter(key -> table.metadata()
                                .partitionColumns()
                                .contains(key.column().name()))
                        .map(key -> key.condition(new Column(
                                        UnresolvedAttribute.quoted(key.column().name())))
                                .expr())
                        .toList()),
                true,
                true);
        return transaction;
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
