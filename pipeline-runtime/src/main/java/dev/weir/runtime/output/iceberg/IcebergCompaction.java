package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.WrittenFiles;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
import dev.weir.runtime.output.upkeep.PurgeSchedule;
import dev.weir.runtime.spark.task.RowSorter;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.stream.StreamSupport;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.ManifestFile;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.NullOrder;
import org.apache.iceberg.RewriteFiles;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SortDirection;
import org.apache.iceberg.SortField;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.Table;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.util.StructLikeWrapper;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** One step of compaction. Each group of files is rewritten within its partition, and without its deleted rows. */
record IcebergCompaction(SparkSession spark, FencedOperations operations, List<String> keys) {
    /** Rows are sorted by the table's sort order, or else by the keys, so that an upsert can skip most row groups of a file. */
    private record Order(List<RowSorter.Key> keys, SortOrder declared) implements Serializable {}

    Optional<ManagedTable.Rewrite> plan(Compaction policy) throws IOException {
        operations.reload();
        Table table = operations.table();
        Snapshot read = table.currentSnapshot();
        TableFiles files = operations.files();
        var target = new Compaction.Target(Math.min(Compaction.MAX_FILE_BYTES, files.targetBytes()), Long.MAX_VALUE);
        List<List<Compaction.File<FileScanTask>>> chosen = read == null
                ? List.of()
                : policy.choose(
                        candidates(table, policy, target, !keys.isEmpty() && SmallFiles.mayRewriteIn(table)), target);
        return ManagedTable.Rewrite.of(chosen, () -> run(table, requireNonNull(read), files, chosen));
    }

    /** Rewrites the files that have deletes, and then the manifests, whose entries of removed files still have those files' bounds. */
    Optional<ManagedTable.Rewrite> purge(Compaction policy, PurgeSchedule.Start start) throws IOException {
        operations.reload();
        Table table = operations.table();
        Snapshot read = table.currentSnapshot();
        if (read == null) {
            return Optional.empty();
        }
        List<List<Compaction.File<FileScanTask>>> chosen;
        try (CloseableIterable<FileScanTask> all = table.newScan().planFiles()) {
            chosen = policy.chooseEach(StreamSupport.stream(all.spliterator(), false)
                    .filter(task -> !task.deletes().isEmpty()
                            && requireNonNullElse(task.file().fileSequenceNumber(), 0L) <= start.version())
                    .limit(Compaction.MAX_CANDIDATES)
                    .map(task -> fileOf(task, start.at()))
                    .toList());
        }
        if (!chosen.isEmpty()) {
            return ManagedTable.Rewrite.of(chosen, () -> run(table, read, operations.files(), chosen));
        }
        if (read.dataManifests(table.io()).stream().anyMatch(ManifestFile::hasDeletedFiles)) {
            operations.commit(
                    table.rewriteManifests().clusterBy(file -> 0).rewriteIf(ManifestFile::hasDeletedFiles)::commit,
                    WrittenFiles.concat(List.of()),
                    (base, next) -> next);
        }
        return Optional.empty();
    }

    private void run(Table table, Snapshot read, TableFiles files, List<List<Compaction.File<FileScanTask>>> chosen)
            throws IOException {
        List<List<FileScanTask>> groups = chosen.stream()
                .map(group -> group.stream()
                        .map(Compaction.File::handle)
                        .sorted(TableFiles.OLDEST_FIRST)
                        .toList())
                .toList();
        Order order = orderOf(table);
        WrittenFiles written =
                WrittenFiles.concat(Tasks.distribute(spark, groups, each -> rewrite(files, each, order)));

        // The new files keep the sequence number that was read, so that an equality delete which another writer has
        // added meanwhile still applies to them.
        RewriteFiles update = table.newRewrite().validateFromSnapshot(read.snapshotId());
        if (files.formatVersion() > 1) {
            update.dataSequenceNumber(read.sequenceNumber());
        }
        groups.stream().flatMap(List::stream).forEach(file -> {
            update.deleteFile(file.file());
            NewFiles.fileScopedDeletes(file).forEach(update::deleteFile);
        });
        written.data().forEach(update::addFile);
        operations.commit(update::commit, written, (base, next) -> next);
    }

    /** @param skipsNewest whether to leave the last commit's files for the next batch to rewrite, since a larger file would need a delete file */
    private static List<Compaction.File<FileScanTask>> candidates(
            Table table, Compaction policy, Compaction.Target target, boolean skipsNewest) throws IOException {
        List<Compaction.File<FileScanTask>> files = new ArrayList<>();
        Map<Long, Instant> times = new HashMap<>();
        long newest = -1;
        for (Snapshot snapshot : table.snapshots()) {
            // In format version 1 every sequence number is 0, so no partition is cold until all are.
            times.merge(
                    snapshot.sequenceNumber(),
                    Instant.ofEpochMilli(snapshot.timestampMillis()),
                    BinaryOperator.maxBy(Comparator.naturalOrder()));
            if (skipsNewest && !DataOperations.REPLACE.equals(snapshot.operation())) {
                newest = Math.max(newest, snapshot.sequenceNumber());
            }
        }
        Instant oldest = times.values().stream().min(Comparator.naturalOrder()).orElseThrow();
        try (CloseableIterable<FileScanTask> all = table.newScan().planFiles()) {
            for (Iterator<FileScanTask> each = all.iterator();
                    each.hasNext() && files.size() < Compaction.MAX_CANDIDATES; ) {
                FileScanTask task = each.next();
                DataFile data = task.file();
                Compaction.File<FileScanTask> file =
                        fileOf(task, times.getOrDefault(data.fileSequenceNumber(), oldest));
                boolean skipped = Objects.equals(data.fileSequenceNumber(), newest) && !policy.isCold(file);
                if (!skipped && policy.isCandidate(file, target)) {
                    files.add(file);
                }
            }
        }
        return files;
    }

    private static Compaction.File<FileScanTask> fileOf(FileScanTask task, Instant written) {
        DataFile data = task.file();
        return new Compaction.File<>(
                task,
                List.of(
                        data.specId(),
                        StructLikeWrapper.forType(task.spec().partitionType()).set(data.partition())),
                data.fileSizeInBytes(),
                data.recordCount(),
                NewFiles.fileScopedDeletes(task).stream()
                        .mapToLong(DeleteFile::recordCount)
                        .sum(),
                written);
    }

    /** Weir sorts by the leading fields of the sort order that preserve a column's order. A file is declared sorted only if that is exact. */
    private Order orderOf(Table table) {
        Types.StructType columns = table.schema().asStruct();
        StructType type = TableFiles.sparkType(table.schema());
        List<SortField> fields = table.sortOrder().fields();
        List<RowSorter.Key> leading = fields.stream()
                .takeWhile(field -> field.transform().preservesOrder() && columns.field(field.sourceId()) != null)
                .map(field -> RowSorter.by(
                        type,
                        type.fieldIndex(columns.field(field.sourceId()).name()),
                        field.direction() == SortDirection.ASC,
                        field.nullOrder() == NullOrder.NULLS_FIRST))
                .toList();
        List<RowSorter.Key> byKeys = keys.stream()
                .map(columns::caseInsensitiveField)
                .filter(Objects::nonNull)
                .map(key -> RowSorter.by(type, type.fieldIndex(key.name()), true, true))
                .toList();
        boolean exact = leading.size() == fields.size()
                && fields.stream().allMatch(field -> field.transform().isIdentity());
        return new Order(leading.isEmpty() ? byKeys : leading, exact ? table.sortOrder() : SortOrder.unsorted());
    }

    private static WrittenFiles rewrite(TableFiles files, Iterator<List<FileScanTask>> groups, Order order)
            throws IOException {
        // From format version 3 on, each row has an id that a rewrite must keep.
        Schema schema =
                files.formatVersion() >= 3 ? MetadataColumns.schemaWithRowLineage(files.schema()) : files.schema();
        StructType type = TableFiles.sparkType(schema);
        NewFiles out = files.writer();
        while (groups.hasNext()) {
            List<FileScanTask> group = groups.next();
            out.write(
                    RowSorter.sorted(
                            RowStreams.concat(group.iterator(), file -> files.read(file, schema)), type, order.keys()),
                    schema,
                    group.get(0).spec(),
                    group.get(0).partition(),
                    order.declared(),
                    Long.MAX_VALUE);
        }
        return out.written();
    }
}
