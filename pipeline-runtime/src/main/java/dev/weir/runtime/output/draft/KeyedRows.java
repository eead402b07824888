package dev.weir.runtime.output.draft;

import com.google.common.primitives.Bytes;
import com.google.common.primitives.Longs;
import dev.weir.runtime.common.volume.KeyValueStore;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IORunnable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** The latest row of each key. They are sorted by their first key column, so that each of the sink's files gets a narrow range of keys. */
final class KeyedRows implements AutoCloseable {
    private static final byte ROW = 0;

    /** Bounds what is in memory at a time. */
    private static final int CHUNK_BYTES = 16 << 20;

    private final KeyValueStore store;
    private final StructType schema;
    private final ChangelogColumn changelog;
    private final Projection keyOf;
    private final DataType firstKey;

    KeyedRows(Path folder, Output output) throws IOException {
        store = new KeyValueStore(folder);
        schema = output.schema();
        changelog = ChangelogColumn.in(schema);
        keyOf = Projection.ofKey(schema, output.keysIn(schema));
        firstKey = output.keysIn(schema).get(0).dataType();
    }

    /** Applying a file twice gives the same rows. */
    void apply(Path folder, DraftFile file) throws IOException {
        List<KeyValueStore.Update> updates = new ArrayList<>();
        long bytes = 0;
        try (DraftFile.Reader rows = file.open(folder, schema.size())) {
            while (rows.hasNext()) {
                UnsafeRow row = rows.next();
                updates.add(new KeyValueStore.Update(keyOf(row), changelog.isDelete(row) ? null : row.getBytes()));
                bytes += row.getSizeInBytes();
                if (bytes > CHUNK_BYTES || !rows.hasNext()) {
                    store.write(updates);
                    updates.clear();
                    bytes = 0;
                }
            }
        }
    }

    @Nullable
    InternalRow get(InternalRow key) throws IOException {
        byte[] row = store.get(keyOf(key));
        return row == null ? null : DraftFile.rowOf(row, schema.size());
    }

    void forEach(IOConsumer<UnsafeRow> visitor) throws IOException {
        store.forEach(ROW, (key, row) -> visitor.accept(DraftFile.rowOf(row, schema.size())));
    }

    /** Writes the chosen rows to new files, which tasks can read. */
    List<DraftFile> export(Path folder, Draft.Choice choice) throws IOException {
        List<DraftFile> files = new ArrayList<>();
        List<InternalRow> chunk = new ArrayList<>();
        var bytes = new AtomicLong();
        IORunnable flush = () -> {
            files.add(DraftFile.write(folder, schema, choice.apply(chunk).iterator()));
            chunk.clear();
            bytes.set(0);
        };
        forEach(row -> {
            chunk.add(row);
            if (bytes.addAndGet(row.getSizeInBytes()) > 2 * CHUNK_BYTES || chunk.size() == SpooledKeys.MAX_KEYS) {
                flush.run();
            }
        });
        if (!chunk.isEmpty()) {
            flush.run();
        }
        return files.stream().filter(file -> file.rows() > 0).toList();
    }

    private byte[] keyOf(InternalRow row) {
        UnsafeRow key = keyOf.apply(row);
        Object first = key.get(0, firstKey);
        byte[] order = first instanceof UTF8String text
                ? text.getBytes()
                : first instanceof Number number ? Longs.toByteArray(number.longValue() ^ Long.MIN_VALUE) : new byte[0];
        return Bytes.concat(new byte[] {ROW}, order, new byte[1], key.getBytes());
    }

    @Override
    public void close() {
        store.close();
    }
}
