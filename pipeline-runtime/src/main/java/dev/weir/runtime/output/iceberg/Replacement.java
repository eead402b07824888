package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.output.iceberg.files.LiveRows;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.Written;
import dev.weir.runtime.output.rows.SpooledKeys;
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
import java.util.stream.IntStream;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.RowDelta;
import org.apache.iceberg.Table;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * The files that put a batch's rows in the place of those with their keys: new rows, and the positions of the old ones or {@link SmallFiles}
 * without them. No equality delete is written, as many engines cannot read one.
 */
record Replacement(Written files, SmallFiles rewritten, Expression filter) {
    /** @param updated the spooled rows that have been written already, with values of the rows that they replace */
    private record Found(Written files, List<SmallFiles.Change> small, BitSet updated) implements Serializable {}

    static Replacement write(SparkSession spark, Table table, KeySearch search, boolean mayRewrite) throws IOException {
        KeySearch.Candidates candidates = search.candidates(table);
        TableFiles files = search.files();
        long count = search.rows().size();
        Set<String> small =
                mayRewrite && SmallFiles.areRewrittenIn(table) ? SmallFiles.among(candidates.files(), count) : Set.of();
        List<Written> parts = new ArrayList<>();
        var rewritten = new SmallFiles(new ArrayList<>());
        var done = (BitSet) search.leftOut().clone();
        Expression filter = candidates.filter();
        for (Found found : Tasks.share(spark, candidates.files(), each -> delete(search, filter, each, small))) {
            parts.add(found.files());
            rewritten.changes().addAll(found.small());
            done.or(found.updated());
        }
        ChangelogColumn changelog = ChangelogColumn.in(search.columns().stored());
        parts.addAll(Tasks.run(search.rows().rows(spark, done, 1 + (int) (count / SmallFiles.BATCHES_BELOW)), rows -> {
            NewFiles out = files.writer();
            rewritten.write(files, RowStreams.map(rows, row -> changelog.isDelete(row) ? null : row), out);
            return out.written();
        }));
        // A file that is written anew has other keys too, whose rows another writer may delete meanwhile.
        return new Replacement(
                Written.all(parts), rewritten, rewritten.changes().isEmpty() ? filter : Expressions.alwaysTrue());
    }

    /** It fails if another writer has since moved one of the rows, or may have written one of the keys. */
    RowDelta updateOf(Table table) {
        RowDelta update = table.newRowDelta()
                .conflictDetectionFilter(filter)
                .validateNoConflictingDataFiles()
                .validateNoConflictingDeleteFiles()
                .validateDeletedFiles()
                .validateDataFilesExist(files.touched());
        Optional.ofNullable(table.currentSnapshot()).ifPresent(read -> update.validateFromSnapshot(read.snapshotId()));
        files.data().forEach(update::addRows);
        files.deletes().forEach(update::addDeletes);
        files.replacedDeletes().forEach(update::removeDeletes);
        for (SmallFiles.Change change : rewritten.changes()) {
            update.removeRows(change.file().file());
            NewFiles.deletesOfItsOwn(change.file()).forEach(update::removeDeletes);
        }
        return update;
    }

    private static Found delete(KeySearch search, Expression filter, Iterator<FileScanTask> files, Set<String> small)
            throws IOException {
        IcebergColumns columns = search.columns();
        KeySearch.Matcher matcher = search.matcher(columns.others());
        NewFiles out = search.files().writer();
        List<SmallFiles.Change> changes = new ArrayList<>();
        var updated = new BitSet();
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
                    if (columns.others().isEmpty()) {
                        return null;
                    }
                    updated.set(match.index());
                    return withOthers(match, row, matcher, columns);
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
        return new Found(out.written(), changes, updated);
    }

    /** The columns that the output lacks keep their values, as in every other sink. Null for a row that removes. */
    private static @Nullable InternalRow withOthers(
            SpooledKeys.Place match, InternalRow stored, KeySearch.Matcher matcher, IcebergColumns columns)
            throws IOException {
        StructField[] fields = columns.stored().fields();
        UnsafeRow row = matcher.wanted().rowAt(match);
        return ChangelogColumn.in(columns.stored()).isDelete(row)
                ? null
                : new GenericInternalRow(IntStream.range(0, fields.length)
                        .mapToObj(place -> columns.others().get(place)
                                ? matcher.valueOf(stored, fields[place])
                                : row.get(place, fields[place].dataType()))
                        .toArray());
    }
}
