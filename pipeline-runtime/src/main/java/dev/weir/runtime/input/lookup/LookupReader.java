package dev.weir.runtime.input.lookup;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.IOUtils;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Reads the files of a {@link LookupVersion} as one table. */
public final class LookupReader implements Closeable {
    private final List<LookupFile> files = new ArrayList<>();

    public LookupReader(Path folder, List<String> names) throws IOException {
        try {
            for (String name : names) {
                files.add(new LookupFile(folder.resolve(name)));
            }
        } catch (IOException e) {
            close();
            throw e;
        }
    }

    /** The bytes of the key's row, or null if it has none. */
    public byte @Nullable [] get(UnsafeRow key) throws IOException {
        byte[] bytes = key.getBytes();
        int hash = key.hashCode();
        for (int index = files.size() - 1; index >= 0; index--) {
            byte[] value = files.get(index).get(bytes, hash);
            if (value != null) {
                return value.length == 0 ? null : value;
            }
        }
        return null;
    }

    /** The last entry of each key in one part, which may be {@link LookupFile#DELETED}. */
    public Map<UnsafeRow, byte[]> part(int part, int keyColumns) throws IOException {
        Map<UnsafeRow, byte[]> entries = new HashMap<>();
        for (LookupFile file : files) {
            file.readPart(part, keyColumns, entries);
        }
        return entries;
    }

    @Override
    public void close() throws IOException {
        IOUtils.close(files.toArray(Closeable[]::new));
    }
}
