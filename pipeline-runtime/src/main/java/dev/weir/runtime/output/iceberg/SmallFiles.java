package dev.weir.runtime.output.iceberg;

import com.google.common.collect.Iterables;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.rows.ChangedFile;
import dev.weir.runtime.spark.task.RowStreams;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.LongPredicate;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.RowLevelOperationMode;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Table;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.TableUtil;
import org.apache.iceberg.types.TypeUtil;
import org.apache.spark.sql.catalyst.InternalRow;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * The small data files that a batch changes, and rewrites together with its own rows. That costs about as much as a delete file, and saves
 * each later batch and every reader two files.
 */
record SmallFiles(List<Change> changes) implements Serializable {
    /** Only a batch with fewer rows rewrites files, because the rewrite needs the whole batch in one task. */
    static final int MAX_BATCH_ROWS = 20_000;

    private static final long MAX_BYTES = 2 << 20;
    private static final long MAX_ROWS = 100_000;
    private static final long MAX_ROWS_PER_BATCH_ROW = 100;

    /** @param replaced the positions of the rows that the batch replaces or deletes */
    record Change(FileScanTask file, Roaring64NavigableMap replaced) implements Serializable {
        long settled() {
            return new ChangedFile<>(file, file.file().recordCount(), replaced.first()).untouchedRows();
        }
    }

    /**
     * Each snapshot keeps its own copy of a rewritten file, so a long history would take too much room. From format version 3 on, a rewrite
     * would also have to keep each row's id.
     */
    static boolean mayRewriteIn(Table table) {
        return TableUtil.formatVersion(table) == 2
                && Iterables.size(table.snapshots()) <= IcebergUpkeep.LONG_HISTORY
                && !RowLevelOperationMode.MERGE_ON_READ
                        .modeName()
                        .equalsIgnoreCase(table.properties().get(TableProperties.MERGE_MODE));
    }

    /** Returns the locations of the files that a batch of this many rows may rewrite: the smallest ones, up to the limits. */
    static Set<String> choose(List<FileScanTask> files, long batch) {
        Set<String> chosen = new HashSet<>();
        long bytes = MAX_BYTES;
        long rows = batch < MAX_BATCH_ROWS ? Math.min(MAX_ROWS, MAX_ROWS_PER_BATCH_ROW * batch) : 0;
        for (FileScanTask file : files.stream()
                .sorted(Comparator.comparingLong(FileScanTask::length))
                .toList()) {
            bytes -= file.length();
            // The row count of an imported file may be unknown.
            rows -= file.file().recordCount() > 0 ? file.file().recordCount() : MAX_ROWS + 1;
            if (bytes >= 0 && rows >= 0) {
                chosen.add(file.file().location());
            }
        }
        return chosen;
    }

    /** Writes the rows that the batch leaves alone, oldest first, and then the batch's own. */
    void write(TableFiles table, Iterator<InternalRow> batch, NewFiles out) throws IOException {
        List<Iterator<InternalRow>> parts = new ArrayList<>();
        for (Change change : changes.stream()
                .sorted(Comparator.comparing(Change::file, TableFiles.OLDEST_FIRST))
                .toList()) {
            long settled = change.settled();
            if (settled > 0) {
                out.write(rowsOf(table, change.file(), position -> position < settled));
            }
            parts.add(rowsOf(
                    table,
                    change.file(),
                    position -> position >= settled && !change.replaced().contains(position)));
        }
        parts.add(batch);
        out.write(RowStreams.chain(parts));
    }

    private static Iterator<InternalRow> rowsOf(TableFiles table, FileScanTask file, LongPredicate wanted) {
        Schema schema = TypeUtil.join(table.schema(), new Schema(MetadataColumns.ROW_POSITION));
        int position = table.schema().columns().size();
        return RowStreams.map(
                RowStreams.concat(List.of(file).iterator(), each -> table.read(each, schema)),
                row -> wanted.test(row.getLong(position)) ? row : null);
    }
}
