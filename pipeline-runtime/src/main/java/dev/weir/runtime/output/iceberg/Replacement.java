package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.output.iceberg.files.LiveRows;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.Written;
import dev.weir.runtime.output.sink.RowFile;
import dev.weir.runtime.output.sink.Writes;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.RowDelta;
import org.apache.iceberg.Table;
import org.apache.iceberg.expressions.Expression;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * The files that put a batch's rows in the place of those with their keys: new rows, and the positions of the old ones. No equality delete
 * is written, as many engines cannot read one.
 */
record Replacement(Written files, Expression filter) {
    private static final int ROWS_OF_A_TASK = 20_000;

    /** @param updated the spooled rows that have been written already, with values of the rows that they replace */
    private record Found(Written files, BitSet updated) implements Serializable {}

    static Replacement write(SparkSession spark, Table table, KeySearch search) throws IOException {
        KeySearch.Candidates candidates = search.candidates(table);
        List<Written> parts = new ArrayList<>();
        var done = (BitSet) search.leftOut().clone();
        for (Found found : Tasks.share(spark, candidates.files(), files -> delete(search, files))) {
            parts.add(found.files());
            done.or(found.updated());
        }
        TableFiles files = search.files();
        Writes writes = Writes.in(search.columns().stored());
        parts.addAll(Tasks.run(
                search.rows()
                        .rows(spark, done, 1 + (int) (search.rows().receipt().written() / ROWS_OF_A_TASK)),
                rows -> {
                    NewFiles out = files.writer();
                    out.write(RowStreams.map(rows, row -> writes.removes(row) ? null : row));
                    return out.written();
                }));
        return new Replacement(Written.all(parts), candidates.filter());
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
        return update;
    }

    private static Found delete(KeySearch search, Iterator<FileScanTask> files) throws IOException {
        IcebergColumns columns = search.columns();
        KeySearch.Matcher matcher = search.matcher(columns.others());
        NewFiles out = search.files().writer();
        var updated = new BitSet();
        while (files.hasNext()) {
            FileScanTask file = files.next();
            var positions = new Roaring64NavigableMap();
            try (LiveRows stored = search.files().read(file, matcher.schema())) {
                out.write(RowStreams.map(stored, row -> {
                    KeySearch.Spooled match = matcher.match(row);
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
                if (!positions.isEmpty()) {
                    out.delete(file, stored.deletedRowPositions(), positions);
                }
            }
        }
        return new Found(out.written(), updated);
    }

    /** The columns that the output lacks keep their values, as in every other sink. Null for a row that removes. */
    private static @Nullable InternalRow withOthers(
            KeySearch.Spooled match, InternalRow stored, KeySearch.Matcher matcher, IcebergColumns columns)
            throws IOException {
        StructField[] fields = columns.stored().fields();
        try (var spool = new RowFile.Reader(match.file(), fields.length)) {
            UnsafeRow row = spool.at(match.position());
            return Writes.in(columns.stored()).removes(row)
                    ? null
                    : new GenericInternalRow(IntStream.range(0, fields.length)
                            .mapToObj(place -> columns.others().get(place)
                                    ? matcher.valueOf(stored, fields[place])
                                    : row.get(place, fields[place].dataType()))
                            .toArray());
        }
    }
}
