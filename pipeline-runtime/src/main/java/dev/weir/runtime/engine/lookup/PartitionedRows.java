package dev.weir.runtime.engine.lookup;

import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.input.lookup.Enricher;
import dev.weir.runtime.input.lookup.LookupFile;
import dev.weir.runtime.input.lookup.LookupShape;
import dev.weir.runtime.input.lookup.LookupTable;
import dev.weir.runtime.spark.row.Projection;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** The rows of one reading of a table, sorted into the parts of a {@link LookupFile}. What outgrows a part's buffer waits on the volume. */
final class PartitionedRows implements Closeable {
    private static final int BUFFER_BYTES = 32 << 10;

    /** The entries of a part take about three times their bytes in a map, and the part's old entries are in memory too. */
    private static final long MAX_PART_BYTES =
            Math.min(1 << 29, Runtime.getRuntime().maxMemory() / 24);

    private final Path folder;
    private final LookupShape shape;
    private final Projection keyOf;
    private final Projection valueOf;
    private final ByteArrayOutputStream[] buffers = new ByteArrayOutputStream[LookupFile.PARTS];
    private long count;

    PartitionedRows(Path folder, LookupShape shape) throws IOException {
        this.folder = folder;
        this.shape = shape;
        this.keyOf = Projection.of(shape.columns(), List.of(shape.key().fields()));
        this.valueOf = Projection.of(shape.columns(), List.of(shape.value().fields()));
        Arrays.setAll(buffers, part -> new ByteArrayOutputStream());
        DurableFiles.deleteTree(folder);
    }

    /** Takes a row with the shape's columns, if its key is wanted. No record can find a row whose key has a null. */
    void add(InternalRow row, Predicate<UnsafeRow> wanted) throws IOException {
        UnsafeRow key = keyOf.apply(row);
        if (key.anyNull() || !wanted.test(key)) {
            return;
        }
        UnsafeRow value = valueOf.apply(row);
        int part = LookupFile.partOf(key.hashCode());
        ByteArrayOutputStream buffer = buffers[part];
        buffer.writeBytes(ByteBuffer.allocate(2 * Integer.BYTES + key.getSizeInBytes() + value.getSizeInBytes())
                .putInt(key.getSizeInBytes())
                .putInt(value.getSizeInBytes())
                .put(key.getBytes())
                .put(value.getBytes())
                .array());
        count++;
        if (buffer.size() > BUFFER_BYTES - 1024) {
            Files.createDirectories(folder);
            try (OutputStream out =
                    Files.newOutputStream(fileOf(part), StandardOpenOption.CREATE, StandardOpenOption.APPEND)) {
                buffer.writeTo(out);
            }
            buffers[part] = new ByteArrayOutputStream(BUFFER_BYTES);
        }
    }

    long count() {
        return count;
    }

    /** Gives a part's rows, and frees their room. Throws a {@link Failure} if two have one key. */
    Map<UnsafeRow, byte[]> take(int part) throws IOException {
        Path file = fileOf(part);
        long size = file.toFile().length() + buffers[part].size();
        Map<UnsafeRow, byte[]> rows = new HashMap<>();
        try (var in = new DataInputStream(new BufferedInputStream(new SequenceInputStream(
                Files.exists(file) ? Files.newInputStream(file) : InputStream.nullInputStream(),
                new ByteArrayInputStream(buffers[part].toByteArray()))))) {
            for (long read = 0; read < size; ) {
                if (read > MAX_PART_BYTES) {
                    throw LookupTable.invalid(
                            "is larger than the limit of " + ((MAX_PART_BYTES * LookupFile.PARTS) >> 20)
                                    + " MiB for the driver's memory. Have the lookup read fewer columns, or raise spec.driver.resources");
                }
                byte[] key = new byte[in.readInt()];
                byte[] value = new byte[in.readInt()];
                in.readFully(key);
                in.readFully(value);
                read += 2L * Integer.BYTES + key.length + value.length;
                UnsafeRow row = LookupFile.rowOf(key, shape.key().size());
                if (rows.put(row, value) != null) {
                    throw LookupTable.invalid(
                            "has two rows with the same key" + Sensitive.of(", " + Enricher.describe(shape.key(), row))
                                    + ". Remove one and restart the driver, or add a column to the lookup's keys");
                }
            }
        }
        Files.deleteIfExists(file);
        return rows;
    }

    private Path fileOf(int part) {
        return folder.resolve(Integer.toString(part));
    }

    @Override
    public void close() throws IOException {
        DurableFiles.deleteTree(folder);
    }
}
