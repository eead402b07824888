package dev.weir.runtime.input.lookup;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.SyncedOutput;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.commons.io.function.IOFunction;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * A hash table in a file, from keys to values that are both Spark's binary rows. An empty value says that the key's row is deleted.
 *
 * <p>The top bits of a key's hash choose one of {@link #PARTS} parts, each of which a writer can hold in memory. A part is the offsets of its
 * buckets, then the entries: the lengths of key and value, and their bytes. The file ends with each part's start and number of buckets, then
 * the end of the last part, and the format's version. A small file is read from memory, and a large one with two reads for each key.
 */
public final class LookupFile implements Closeable {
    public static final int PARTS = 256;
    public static final byte[] DELETED = {};

    private static final int VERSION = 1;
    private static final int PART_BYTES = Long.BYTES + Integer.BYTES;
    private static final int FOOTER_BYTES = (PARTS + 1) * PART_BYTES;
    private static final int ENTRIES_PER_BUCKET = 2;
    private static final long CACHE_BYTES =
            Math.min(1 << 30, Runtime.getRuntime().maxMemory() / 8);

    /** A file's name is never used again. One that no batch has read for a while is gone, or not worth its memory. */
    private static final Cache<Path, byte[]> SMALL_FILES = CacheBuilder.newBuilder()
            .concurrencyLevel(1)
            .maximumWeight(CACHE_BYTES)
            .<Path, byte[]>weigher((file, bytes) -> bytes.length)
            .expireAfterAccess(2, TimeUnit.MINUTES)
            .build();

    private final FileChannel channel;
    private final @Nullable ByteBuffer whole;
    private final ByteBuffer footer;

    public LookupFile(Path file) throws IOException {
        channel = FileChannel.open(file);
        try {
            long size = channel.size();
            byte[] cached = SMALL_FILES.getIfPresent(file);
            if (cached == null && size <= CACHE_BYTES / 2) {
                cached = Files.readAllBytes(file);
                SMALL_FILES.put(file, cached);
            }
            whole = cached == null ? null : ByteBuffer.wrap(cached);
            footer = size < FOOTER_BYTES ? ByteBuffer.allocate(FOOTER_BYTES) : range(size - FOOTER_BYTES, FOOTER_BYTES);
            if (startOf(PARTS) != size - FOOTER_BYTES || bucketsOf(PARTS) != VERSION) {
                throw new IOException(file + " is damaged, or is of another release");
            }
        } catch (IOException e) {
            channel.close();
            throw e;
        }
    }

    public static int partOf(int hash) {
        return hash >>> 24;
    }

    private static int bucketOf(int hash, int buckets) {
        return (hash & 0xFFFFFF) % buckets;
    }

    /** Null if the file says nothing of the key. */
    public byte @Nullable [] get(byte[] key, int hash) throws IOException {
        int buckets = bucketsOf(partOf(hash));
        if (buckets == 0) {
            return null;
        }
        long part = startOf(partOf(hash));
        ByteBuffer bounds = range(part + (long) Integer.BYTES * bucketOf(hash, buckets), 2 * Integer.BYTES);
        int from = bounds.getInt();
        ByteBuffer entries = range(part + from, bounds.getInt() - from);
        while (entries.hasRemaining()) {
            int keyLength = entries.getInt();
            int valueLength = entries.getInt();
            int value = entries.arrayOffset() + entries.position() + keyLength;
            if (Arrays.equals(entries.array(), value - keyLength, value, key, 0, key.length)) {
                return Arrays.copyOfRange(entries.array(), value, value + valueLength);
            }
            entries.position(entries.position() + keyLength + valueLength);
        }
        return null;
    }

    /** Adds the entries of one part to the map, in the place of those with the same keys. */
    public void readPart(int part, int keyColumns, Map<UnsafeRow, byte[]> into) throws IOException {
        ByteBuffer entries = range(startOf(part), (int) (startOf(part + 1) - startOf(part)));
        entries.position(entries.hasRemaining() ? entries.getInt(0) : 0);
        while (entries.hasRemaining()) {
            byte[] key = new byte[entries.getInt()];
            byte[] value = new byte[entries.getInt()];
            entries.get(key).get(value);
            into.put(rowOf(key, keyColumns), value);
        }
    }

    public static UnsafeRow rowOf(byte[] bytes, int columns) {
        var row = new UnsafeRow(columns);
        row.pointTo(bytes, bytes.length);
        return row;
    }

    /** Writes and syncs a new file. The function gives the entries of each part in turn. Returns how many there were. */
    public static long write(Path file, IOFunction<Integer, Map<UnsafeRow, byte[]>> parts) throws IOException {
        ByteBuffer index = ByteBuffer.allocate(FOOTER_BYTES);
        long written = 0;
        long count = 0;
        try (var out = new SyncedOutput(file)) {
            for (int part = 0; part < PARTS; part++) {
                Map<UnsafeRow, byte[]> entries = parts.apply(part);
                int buckets = (entries.size() + ENTRIES_PER_BUCKET - 1) / ENTRIES_PER_BUCKET;
                byte[] bytes = buckets == 0 ? new byte[0] : encode(entries, buckets);
                index.putLong(written).putInt(buckets);
                out.write(bytes);
                written += bytes.length;
                count += entries.size();
            }
            out.write(index.putLong(written).putInt(VERSION).array());
        }
        return count;
    }

    private static byte[] encode(Map<UnsafeRow, byte[]> entries, int buckets) {
        int[] starts = new int[buckets + 1];
        starts[0] = Integer.BYTES * starts.length;
        entries.forEach((key, value) -> starts[bucketOf(key.hashCode(), buckets) + 1] +=
                2 * Integer.BYTES + key.getSizeInBytes() + value.length);
        Arrays.parallelPrefix(starts, Math::addExact);
        ByteBuffer bytes = ByteBuffer.allocate(starts[buckets]);
        bytes.asIntBuffer().put(starts);
        entries.forEach((key, value) -> {
            int bucket = bucketOf(key.hashCode(), buckets);
            starts[bucket] = bytes.position(starts[bucket])
                    .putInt(key.getSizeInBytes())
                    .putInt(value.length)
                    .put(key.getBytes())
                    .put(value)
                    .position();
        });
        return bytes.array();
    }

    private long startOf(int part) {
        return footer.getLong(part * PART_BYTES);
    }

    private int bucketsOf(int part) {
        return footer.getInt(part * PART_BYTES + Long.BYTES);
    }

    private ByteBuffer range(long from, int length) throws IOException {
        if (whole != null) {
            return whole.slice((int) from, length);
        }
        ByteBuffer bytes = ByteBuffer.allocate(length);
        while (bytes.hasRemaining()) {
            if (channel.read(bytes, from + bytes.position()) < 0) {
                throw new EOFException("a lookup's file ends too early");
            }
        }
        return bytes.flip();
    }

    /** Deletes a file, and frees this process's memory of it. */
    public static void delete(Path file) throws IOException {
        SMALL_FILES.invalidate(file);
        DurableFiles.deleteTree(file);
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }
}
