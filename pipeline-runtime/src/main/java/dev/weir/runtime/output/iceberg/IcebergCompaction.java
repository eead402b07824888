package dev.weir.runtime.output.iceberg;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.output.iceberg.files.NewFiles;
import dev.weir.runtime.output.iceberg.files.TableFiles;
import dev.weir.runtime.output.iceberg.files.Written;
import dev.weir.runtime.output.upkeep.Compaction;
import dev.weir.runtime.output.upkeep.ManagedTable;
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
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DataOperations;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetadataColumns;
import org.apache.iceberg.NullOrder;
import org.apache.iceberg.RewriteFiles;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.SortDirection;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.Table;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.types.Types;
import org.apache.iceberg.util.StructLikeWrapper;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** One step of compaction. Each file is rewritten in the partition that it has, without its deleted rows. */
record IcebergCompaction(SparkSession spark, GuardedTable guarded, List<String> keys) {
    /** How a group's rows are sorted: by the table's order, or else by the keys, so that an upsert can pass over most of a file. */
    private record Order(List<Column> columns, SortOrder declared) implements Serializable {
        record Column(int place, boolean ascending, boolean nullsFirst) implements Serializable {}
    }

    Optional<ManagedTable.Rewrite> plan(Compaction policy) throws IOException {
        guarded.reload();
        Table table = guarded.table();
        Snapshot read = table.currentSnapshot();
        TableFiles files = guarded.files();
        var target = new Compaction.Target(Math.min(Compaction.MAX_FILE_BYTES, files.targetBytes()), Long.MAX_VALUE);
        List<List<Compaction.File<FileScanTask>>> chosen = read == null
                ? List.of()
                : policy.choose(
                        candidates(table, policy, target, !keys.isEmpty() && SmallFiles.areRewrittenIn(table)), target);
        return ManagedTable.Rewrite.of(chosen, () -> run(table, requireNonNull(read), files, chosen));
    }

    private void run(Table table, Snapshot read, TableFiles files, List<List<Compaction.File<FileScanTask>>> chosen)
            throws IOException {
        List<List<FileScanTask>> groups = chosen.stream()
                .map(group -> group.stream()
                        .map(Compaction.File::handle)
                        .sorted(Comparator.comparing(
                                file -> requireNonNullElse(file.file().dataSequenceNumber(), 0L)))
                        .toList())
                .toList();
        Order order = orderOf(table);
        Written written = Written.all(Tasks.share(spark, groups, each -> rewrite(files, each, order)));

        // With the sequence number of what was read, an equality delete that another writer has added meanwhile still
        // applies.
        RewriteFiles update = table.newRewrite().validateFromSnapshot(read.snapshotId());
        if (files.formatVersion() > 1) {
            update.dataSequenceNumber(read.sequenceNumber());
        }
        groups.stream().flatMap(List::stream).forEach(file -> {
            update.deleteFile(file.file());
            NewFiles.deletesOfItsOwn(file).forEach(update::deleteFile);
        });
        written.data().forEach(update::addFile);
        guarded.commit(update::commit, written, (base, next) -> next);
    }

    /** @param sparesNewest whether the last write's files are left to the next batch, which would have to give a larger one a delete file */
    private static List<Compaction.File<FileScanTask>> candidates(
            Table table, Compaction policy, Compaction.Target target, boolean sparesNewest) throws IOException {
        List<Compaction.File<FileScanTask>> files = new ArrayList<>();
        Map<Long, Instant> times = new HashMap<>();
        long newest = -1;
        for (Snapshot snapshot : table.snapshots()) {
            // In the first format every snapshot has the number 0, so no partition is cold until all are.
            times.merge(
                    snapshot.sequenceNumber(),
                    Instant.ofEpochMilli(snapshot.timestampMillis()),
                    BinaryOperator.maxBy(Comparator.naturalOrder()));
            if (sparesNewest && !DataOperations.REPLACE.equals(snapshot.operation())) {
                newest = Math.max(newest, snapshot.sequenceNumber());
            }
        }
        Instant beforeAll =
                times.values().stream().min(Comparator.naturalOrder()).orElseThrow();
        try (CloseableIterable<FileScanTask> all = table.newScan().planFiles()) {
            for (Iterator<FileScanTask> each = all.iterator();
                    each.hasNext() && files.size() < Compaction.MAX_CANDIDATES; ) {
                FileScanTask task = each.next();
                DataFile data = task.file();
                var file = new Compaction.File<>(
                        task,
                        List.of(
                                data.specId(),
                                StructLikeWrapper.forType(task.spec().partitionType())
                                        .set(data.partition())),
                        data.fileSizeInBytes(),
                        data.recordCount(),
                        NewFiles.deletesOfItsOwn(task).stream()
                                .mapToLong(DeleteFile::recordCount)
                                .sum(),
                        times.getOrDefault(data.fileSequenceNumber(), beforeAll));
                boolean spared = Objects.equals(data.fileSequenceNumber(), newest) && !policy.isCold(file);
                if (!spared && policy.considers(file, target)) {
                    files.add(file);
                }
            }
        }
        return files;
    }

    /** A file is declared sorted only if it is by every field of the table's order, of which Weir follows the plain columns. */
    private Order orderOf(Table table) {
        List<Types.NestedField> columns = table.schema().columns();
        List<Order.Column> declared = table.sortOrder().fields().stream()
                .takeWhile(field -> field.transform().preservesOrder()
                        && table.schema().asStruct().field(field.sourceId()) != null)
                .map(field -> new Order.Column(
                        columns.indexOf(table.schema().asStruct().field(field.sourceId())),
                        field.direction() == SortDirection.ASC,
                        field.nullOrder() == NullOrder.NULLS_FIRST))
                .toList();
        boolean whole = declared.size() == table.sortOrder().fields().size()
                && table.sortOrder().fields().stream()
                        .allMatch(field -> field.transform().isIdentity());
        return declared.isEmpty()
                ? new Order(
                        keys.stream()
                                .map(table.schema().asStruct()::caseInsensitiveField)
                                .filter(Objects::nonNull)
                                .map(key -> new Order.Column(columns.indexOf(key), true, true))
                                .toList(),
                        SortOrder.unsorted())
                : new Order(declared, whole ? table.sortOrder() : SortOrder.unsorted());
    }

    private static Written rewrite(TableFiles files, Iterator<List<FileScanTask>> groups, Order order)
            throws IOException {
        // From format version 3 on, each row has an id, which it must keep.
        Schema schema =
                files.formatVersion() >= 3 ? MetadataColumns.schemaWithRowLineage(files.schema()) : files.schema();
        StructType type = TableFiles.sparkType(schema);
        NewFiles out = files.writer();
        while (groups.hasNext()) {
            List<FileScanTask> group = groups.next();
            out.write(
                    RowSorter.sorted(
                            RowStreams.concat(group.iterator(), file -> files.read(file, schema)),
                            type,
                            order.columns().stream()
                                    .map(column ->
                                            RowSorter.by(type, column.place(), column.ascending(), column.nullsFirst()))
                                    .toList()),
                    schema,
                    group.get(0).spec(),
                    group.get(0).partition(),
                    order.declared(),
                    Long.MAX_VALUE);
        }
        return out.written();
    }
}
