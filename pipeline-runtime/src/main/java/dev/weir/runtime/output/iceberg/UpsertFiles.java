package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.output.iceberg.files.LiveRows;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.WrittenFiles;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.TableLayout;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.RowDelta;
import org.apache.iceberg.Table;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * The files of an upsert: the new rows, and for the old rows either position deletes or rewritten {@link SmallFiles}. It writes no equality
 * deletes, because many engines cannot read them.
 */
record UpsertFiles(WrittenFiles written, SmallFiles rewritten, Expression filter) {
    /** @param updated the spooled rows that are already written, with the stored values of the columns that the output lacks */
    private record Deletions(WrittenFiles files, List<SmallFiles.Change> small, BitSet updated)
            implements Serializable {}

    static UpsertFiles write(SparkSession spark, Table table, KeySearch search, boolean mayRewrite) throws IOException {
        KeySearch.Candidates candidates = search.candidates(table);
        TableFiles files = search.files();
        long count = search.rows().size();
        Set<String> small =
                mayRewrite && SmallFiles.mayRewriteIn(table) ? SmallFiles.choose(candidates.files(), count) : Set.of();
        List<WrittenFiles> parts = new ArrayList<>();
        var rewritten = new SmallFiles(new ArrayList<>());
        var done = (BitSet) search.superseded().clone();
        Expression filter = candidates.filter();
        for (Deletions deletions :
                Tasks.distribute(spark, candidates.files(), each -> delete(search, filter, each, small))) {
            parts.add(deletions.files());
            rewritten.changes().addAll(deletions.small());
            done.or(deletions.updated());
        }
        ChangelogColumn changelog = ChangelogColumn.in(search.layout().schema());
        parts.addAll(Tasks.run(search.rows().rows(spark, done, 1 + (int) (count / SmallFiles.MAX_BATCH_ROWS)), rows -> {
            NewFiles out = files.writer();
            rewritten.write(files, RowStreams.map(rows, row -> changelog.isDelete(row) ? null : row), out);
            return out.written();
        }));
        // A rewritten file also has other keys, whose rows another writer may delete meanwhile.
        return new UpsertFiles(
                WrittenFiles.concat(parts),
                rewritten,
                rewritten.changes().isEmpty() ? filter : Expressions.alwaysTrue());
    }

    /** The commit fails if another writer has since moved one of the rows, or may have written one of the keys. */
    RowDelta toRowDelta(Table table) {
        RowDelta update = table.newRowDelta()
                .conflictDetectionFilter(filter)
                .validateNoConflictingDataFiles()
                .validateNoConflictingDeleteFiles()
                .validateDeletedFiles()
                .validateDataFilesExist(List.of(written.result().referencedDataFiles()));
        Optional.ofNullable(table.currentSnapshot()).ifPresent(read -> update.validateFromSnapshot(read.snapshotId()));
        written.data().forEach(update::addRows);
        List.of(written.result().deleteFiles()).forEach(update::addDeletes);
        List.of(written.result().rewrittenDeleteFiles()).forEach(update::removeDeletes);
        for (SmallFiles.Change change : rewritten.changes()) {
            update.removeRows(change.file().file());
            NewFiles.fileScopedDeletes(change.file()).forEach(update::removeDeletes);
        }
        return update;
    }

    private static Deletions delete(
            KeySearch search, Expression filter, Iterator<FileScanTask> files, Set<String> small) throws IOException {
        TableLayout layout = search.layout();
        KeySearch.Matcher matcher = search.matcher(layout.missing());
        NewFiles out = search.files().writer();
        List<SmallFiles.Change> changes = new ArrayList<>();
        var updated = new BitSet();
        ChangelogColumn changelog = ChangelogColumn.in(layout.schema());
        while (files.hasNext()) {
            FileScanTask file = files.next();
            var positions = new Roaring64NavigableMap();
            try (LiveRows stored = search.files().search(file, matcher.schema(), filter)) {
                out.write(RowStreams.map(stored, row -> {
                    SpooledKeys.Place match = matcher.match(row);
                    if (match == null) {
                        return null;
                    }
                    positions.addLong(matcher.positionOf(row));
                    if (layout.missing().isEmpty()) {
                        return null;
                    }
                    updated.set(match.index());
                    InternalRow next = matcher.wanted().rowAt(match);
                    return changelog.isDelete(next)
                            ? null
                            : layout.replacing(next, column -> matcher.valueOf(row, column));
                }));
                if (positions.isEmpty()) {
                    continue;
                }
                if (small.contains(file.file().location())) {
                    changes.add(new SmallFiles.Change(file, positions));
                } else {
                    out.delete(file, stored.deletedRowPositions(), positions);
                }
            }
        }
        return new Deletions(out.written(), changes, updated);
    }
}
