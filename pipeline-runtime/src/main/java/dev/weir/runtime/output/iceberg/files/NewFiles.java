package dev.weir.runtime.output.iceberg.files;

import com.google.common.collect.Iterators;
import com.google.common.collect.PeekingIterator;
import dev.weir.runtime.output.upkeep.OrphanLog;
import dev.weir.runtime.spark.row.Projection;
import dev.weir.runtime.spark.task.RowSorter;
import dev.weir.runtime.spark.task.RowStreams;
import java.io.IOException;
import java.net.URL;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;
import org.apache.iceberg.DeleteFile;
import org.apache.iceberg.FileFormat;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.MetricsConfig;
import org.apache.iceberg.PartitionKey;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.StructLike;
import org.apache.iceberg.deletes.Deletes;
import org.apache.iceberg.deletes.PositionDelete;
import org.apache.iceberg.deletes.PositionDeleteIndex;
import org.apache.iceberg.deletes.PositionDeleteWriter;
import org.apache.iceberg.encryption.EncryptedFiles;
import org.apache.iceberg.encryption.EncryptedOutputFile;
import org.apache.iceberg.formats.FileWriterBuilder;
import org.apache.iceberg.formats.FormatModelRegistry;
import org.apache.iceberg.io.DataWriter;
import org.apache.iceberg.io.FileWriter;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.io.WriteResult;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.util.ContentFileUtil;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.longlong.LongIterator;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/** Writes one task's data files and delete files. Only one is open at a time, so its memory does not grow with the number of partitions. */
public final class NewFiles {
    private static final int ROWS_BETWEEN_SIZE_CHECKS = 16;
    /** Partition folders are only a convenience, so a path that might be too long for a file system or an object's key is left out. */
    private static final int MAX_FOLDERS_LENGTH = 250;

    private static final ClassLoader WITHOUT_HADOOP_DEFAULTS = new ClassLoader(NewFiles.class.getClassLoader()) {
        @Override
        public @Nullable URL getResource(String name) {
            return name.endsWith(".xml") ? null : super.getResource(name);
        }
    };

    private final TableFiles table;
    private final OrphanLog.Segment page;
    private final WriteResult.Builder result = WriteResult.builder();

    NewFiles(TableFiles table) {
        this.table = table;
        this.page = table.journal().newSegment();
    }

    public WrittenFiles written() {
        return new WrittenFiles(result.build(), List.of(page));
    }

    /** Writes rows of any partitions, in any order. Each row must begin with the table's columns. */
    public void write(Iterator<InternalRow> rows) throws IOException {
        if (!rows.hasNext()) {
            return;
        }
        Schema schema = table.schema();
        PartitionSpec spec = table.spec();
        if (spec.isUnpartitioned()) {
            write(rows, schema, spec, new PartitionKey(spec, schema), SortOrder.unsorted(), table.targetBytes());
            return;
        }
        // Sort by a number for each partition. The sort is stable, so a partition's rows keep their order.
        List<PartitionKey> partitions = new ArrayList<>();
        Map<PartitionKey, Integer> numbers = new HashMap<>();
        var partition = new PartitionKey(spec, schema);
        var wrapper = new IcebergRow(schema.asStruct());
        StructType columns = TableFiles.sparkType(schema);
        StructType numbered =
                new StructType().add("partition", DataTypes.IntegerType).add("row", columns);
        Projection visible = Projection.of(columns);
        PeekingIterator<InternalRow> sorted = Iterators.peekingIterator(RowSorter.sorted(
                RowStreams.map(rows, row -> {
                    partition.partition(wrapper.wrap(row));
                    if (!numbers.containsKey(partition)) {
                        partitions.add(partition.copy());
                        numbers.put(partitions.get(partitions.size() - 1), numbers.size());
                    }
                    return new GenericInternalRow(new Object[] {numbers.get(partition), visible.apply(row)});
                }),
                numbered,
                List.of(RowSorter.by(numbered, 0, true, true))));
        while (sorted.hasNext()) {
            int number = sorted.peek().getInt(0);
            write(
                    new Iterator<>() {
                        @Override
                        public boolean hasNext() {
                            return sorted.hasNext() && sorted.peek().getInt(0) == number;
                        }

                        @Override
                        public InternalRow next() {
                            return sorted.next().getStruct(1, columns.size());
                        }
                    },
                    schema,
                    spec,
                    partitions.get(number),
                    SortOrder.unsorted(),
                    table.targetBytes());
        }
    }

    /** Writes the rows of one partition, in files of about the target size in bytes. */
    public void write(
            Iterator<InternalRow> rows,
            Schema schema,
            PartitionSpec spec,
            StructLike partition,
            SortOrder order,
            long target)
            throws IOException {
        while (rows.hasNext()) {
            EncryptedOutputFile output = plain(newFile(spec, partition, ".parquet"));
            DataWriter<InternalRow> file = open(() -> FormatModelRegistry.<InternalRow, StructType>dataWriteBuilder(
                            FileFormat.PARQUET, InternalRow.class, output)
                    .schema(schema)
                    .engineSchema(SparkSchemaUtil.convert(schema))
                    .setAll(table.properties())
                    .metricsConfig(table.metrics())
                    .spec(spec)
                    .partition(partition)
                    .sortOrder(order));
            try (file) {
                for (long count = 1;
                        rows.hasNext() && (count % ROWS_BETWEEN_SIZE_CHECKS != 0 || file.length() < target);
                        count++) {
                    file.write(rows.next());
                }
            }
            result.addDataFiles(file.toDataFile());
        }
    }

    /** Writes the earlier deletes together with the new ones, so that a data file has one delete file however often it is changed. */
    public void delete(FileScanTask file, @Nullable PositionDeleteIndex before, Roaring64NavigableMap positions)
            throws IOException {
        Optional.ofNullable(before).ifPresent(earlier -> earlier.forEach(positions::addLong));
        String path = file.file().location();
        StructLike partition = file.partition();
        LongIterator each = positions.getLongIterator();
        if (table.formatVersion() >= 3) {
            var vector = Deletes.writeDVs(plain(newFile(file.spec(), partition, "-deletes.puffin")), any -> null);
            try (vector) {
                while (each.hasNext()) {
                    vector.delete(path, each.next(), file.spec(), partition);
                }
            }
            result.addDeleteFiles(vector.result().deleteFiles());
        } else {
            EncryptedOutputFile output = plain(newFile(file.spec(), partition, "-deletes.parquet"));
            PositionDeleteWriter<InternalRow> writer =
                    open(() -> FormatModelRegistry.<InternalRow>positionDeleteWriteBuilder(FileFormat.PARQUET, output)
                            .setAll(table.properties())
                            .metricsConfig(MetricsConfig.forPositionDelete())
                            .spec(file.spec())
                            .partition(partition));
            PositionDelete<InternalRow> delete = PositionDelete.create();
            try (writer) {
                while (each.hasNext()) {
                    writer.write(delete.set(path, each.next()));
                }
            }
            result.addDeleteFiles(writer.toDeleteFile());
        }
        result.addRewrittenDeleteFiles(fileScopedDeletes(file));
        result.addReferencedDataFiles(path);
    }

    /** Returns the delete files that apply to this data file and to no other. */
    public static List<DeleteFile> fileScopedDeletes(FileScanTask file) {
        return file.deletes().stream().filter(ContentFileUtil::isFileScoped).toList();
    }

    private OutputFile newFile(PartitionSpec spec, StructLike partition, String ending) {
        String name = UUID.randomUUID() + ending;
        String location =
                spec.isUnpartitioned() || spec.partitionToPath(partition).length() > MAX_FOLDERS_LENGTH
                        ? table.locations().newDataLocation(name)
                        : table.locations().newDataLocation(spec, partition, name);
        page.add(location);
        return table.io().newOutputFile(location);
    }

    /** Iceberg makes a Hadoop configuration for each builder, which keeps the thread's class loader. Parsing Hadoop's unneeded defaults for it takes longer than writing a small file. */
    private static <W extends FileWriter<?, ?>> W open(Supplier<FileWriterBuilder<W, ?>> builder) throws IOException {
        Thread thread = Thread.currentThread();
        ClassLoader usual = thread.getContextClassLoader();
        thread.setContextClassLoader(WITHOUT_HADOOP_DEFAULTS);
        try {
            return builder.get().overwrite().build();
        } finally {
            thread.setContextClassLoader(usual);
        }
    }

    private static EncryptedOutputFile plain(OutputFile file) {
        return EncryptedFiles.plainAsEncryptedOutput(file);
    }
}
