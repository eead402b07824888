package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.WrittenFiles;
import dev.weir.runtime.output.table.CommitAttempt;
import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.OverwriteFiles;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.util.DataFileSet;
import org.apache.iceberg.util.DeleteFileSet;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/** Removes the rows that one snapshot has in a range, or all of them. A file that also has other rows is written again with those. */
record IcebergOverwrite(
        SparkSession spark,
        FencedOperations target,
        @Nullable TimeRange range) {

    long count() throws IOException {
        TableFiles files = target.files();
        // The tasks cannot capture this record, which is not serializable.
        TimeRange wanted = range;
        Map<Boolean, List<FileScanTask>> byNeed = candidates().stream()
                .collect(Collectors.partitioningBy(file -> wanted != null
                        || !file.deletes().isEmpty()
                        || file.file().recordCount() < 0));
        Schema read = wanted == null
                ? new Schema(MetadataColumns.ROW_POSITION)
                : files.schema().caseInsensitiveSelect(wanted.column().name());
        List<Long> counts = Tasks.distribute(spark, requireNonNull(byNeed.get(true)), each -> {
            Predicate<InternalRow> within = wanted == null ? row -> true : wanted.testOf(TableFiles.sparkType(read));
            return (long) Iterators.size(
                    Iterators.filter(RowStreams.concat(each, file -> files.read(file, read)), within::test));
        });
        return counts.stream().mapToLong(Long::longValue).sum()
                + requireNonNull(byNeed.get(false)).stream()
                        .mapToLong(file -> file.file().recordCount())
                        .sum();
    }

    /** Commits the new files in place of the rows. The commit fails if another writer has changed any of those since they were read. */
    void commit(IcebergTable table, WrittenFiles added, CommitAttempt attempt) throws IOException {
        Snapshot read = target.current().currentSnapshot();
        List<FileScanTask> replaced = candidates();
        WrittenFiles written = WrittenFiles.concat(
                List.of(added, range == null ? WrittenFiles.concat(List.of()) : rowsOutside(range, replaced)));
        OverwriteFiles update = target.table().newOverwrite();
        Optional.ofNullable(read).ifPresent(snapshot -> update.validateFromSnapshot(snapshot.snapshotId()));
        table.commit(replacing(update, filter(), replaced, written), written, attempt);
    }

    /** Under a filter, a delete file that may also apply to other data files stays. */
    static OverwriteFiles replacing(
            OverwriteFiles update, Expression filter, List<FileScanTask> files, WrittenFiles written) {
        update.conflictDetectionFilter(filter)
                .validateNoConflictingData()
                .validateNoConflictingDeletes()
                .deleteFiles(
                        DataFileSet.of(files.stream().map(FileScanTask::file).toList()),
                        DeleteFileSet.of(files.stream()
                                .flatMap(file -> (filter.equals(Expressions.alwaysTrue())
                                                ? file.deletes()
                                                : NewFiles.fileScopedDeletes(file))
                                        .stream())
                                .toList()));
        written.data().forEach(update::addFile);
        return update;
    }

    private WrittenFiles rowsOutside(TimeRange wanted, List<FileScanTask> replaced) {
        TableFiles files = target.files();
        return WrittenFiles.concat(Tasks.distribute(spark, replaced, each -> {
            Predicate<InternalRow> within = wanted.testOf(TableFiles.sparkType(files.schema()));
            NewFiles out = files.writer();
            out.write(RowStreams.map(
                    RowStreams.concat(each, file -> files.read(file, files.schema())),
                    row -> within.test(row) ? null : row));
            return out.written();
        }));
    }

    /** Residuals are ignored, or Iceberg would leave out the deletes of the rows that stay. */
    private List<FileScanTask> candidates() throws IOException {
        return TableFiles.plan(target.table().newScan().filter(filter()).ignoreResiduals());
    }

    private Expression filter() {
        if (range == null) {
            return Expressions.alwaysTrue();
        }
        String name =
                range.columnIn(TableFiles.sparkType(target.current().schema())).name();
        Expression after = range.from() == null
                ? Expressions.notNull(name)
                : Expressions.greaterThanOrEqual(name, range.valueOf(range.from()));
        return range.to() == null
                ? after
                : Expressions.and(after, Expressions.lessThan(name, range.valueOf(range.to())));
    }
}
