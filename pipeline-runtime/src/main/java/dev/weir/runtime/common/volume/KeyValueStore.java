package dev.weir.runtime.common.volume;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.function.IOBiConsumer;
import org.jspecify.annotations.Nullable;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/** A RocksDB in a folder on the volume, for more keys than fit in memory. */
public final class KeyValueStore implements AutoCloseable {
    private static final long WRITE_BUFFER_BYTES = 16 << 20;

    private final Options options;
    private final RocksDB store;

    /** An update with a null value deletes its key. */
    @SuppressWarnings("ArrayRecordComponent") // Updates are never compared, and a copy of each would be wasted.
    public record Update(byte[] key, byte @Nullable [] value) {}

    /** Creates the store if it is missing. */
    public KeyValueStore(Path folder) throws IOException {
        RocksDB.loadLibrary();
        DurableFiles.createDirectories(folder);
        options = new Options()
                .setCreateIfMissing(true)
                .setWriteBufferSize(WRITE_BUFFER_BYTES)
                .setMaxOpenFiles(200)
                .setKeepLogFileNum(1)
                .setInfoLogLevel(InfoLogLevel.WARN_LEVEL);
        try {
            store = RocksDB.open(options, folder.toString());
        } catch (RocksDBException e) {
            options.close();
            throw new IOException(e);
        }
    }

    public byte @Nullable [] get(byte[] key) throws IOException {
        try {
            return store.get(key);
        } catch (RocksDBException e) {
            throw new IOException(e);
        }
    }

    /** Applies the updates atomically and in their order, and syncs them. */
    public void write(List<Update> updates) throws IOException {
        try (var batch = new WriteBatch();
                var writing = new WriteOptions().setSync(true)) {
            for (Update update : updates) {
                if (update.value() == null) {
                    batch.delete(update.key());
                } else {
                    batch.put(update.key(), update.value());
                }
            }
            store.write(writing, batch);
        } catch (RocksDBException e) {
            throw new IOException(e);
        }
    }

    /** Deletes each key that starts with the byte. */
    public void deleteAll(byte prefix) throws IOException {
        try {
            store.deleteRange(new byte[] {prefix}, new byte[] {(byte) (prefix + 1)});
        } catch (RocksDBException e) {
            throw new IOException(e);
        }
    }

    /** Rewrites the files without the values that were deleted or replaced. */
    public void compact() throws IOException {
        try (var everything = new CompactRangeOptions()
                .setBottommostLevelCompaction(CompactRangeOptions.BottommostLevelCompaction.kForce)) {
            store.compactRange(store.getDefaultColumnFamily(), null, null, everything);
        } catch (RocksDBException e) {
            throw new IOException(e);
        }
    }

    /** Visits each key that starts with the byte, and its value. */
    public void forEach(byte prefix, IOBiConsumer<byte[], byte[]> visitor) throws IOException {
        try (RocksIterator each = store.newIterator()) {
            for (each.seek(new byte[] {prefix}); each.isValid() && each.key()[0] == prefix; each.next()) {
                visitor.accept(each.key(), each.value());
            }
            each.status();
        } catch (RocksDBException e) {
            throw new IOException(e);
        }
    }

    @Override
    public void close() {
        try (options) {
            store.close();
        }
    }
}
