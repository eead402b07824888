package dev.weir.runtime.engine.lookup;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.input.lookup.LookupFile;
import dev.weir.runtime.input.lookup.LookupReader;
import dev.weir.runtime.input.lookup.LookupShape;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOFunction;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** Makes new versions of a table's copy. Each adds a file of what has changed, so the disk and the backup take no more than that. */
record VersionWriter(Path folder, LookupShape shape) {
    private static final String INCOMING = "incoming";

    PartitionedRows newRows() throws IOException {
        return new PartitionedRows(folder.resolve(INCOMING), shape);
    }

    /** Returns the files of a version that has these rows. With {@code whole} it has no others. */
    List<String> apply(List<String> files, PartitionedRows rows, boolean whole) throws IOException {
        try (var old = new LookupReader(folder, whole ? files : List.of())) {
            return merged(with(files, part -> changes(old.part(part, shape.key().size()), rows.take(part))));
        }
    }

    private static Map<UnsafeRow, byte[]> changes(Map<UnsafeRow, byte[]> before, Map<UnsafeRow, byte[]> after) {
        before.forEach((key, old) -> {
            byte[] next = after.getOrDefault(key, LookupFile.DELETED);
            if (Arrays.equals(old, next)) {
                after.remove(key);
            } else {
                after.put(key, next);
            }
        });
        return after;
    }

    /** Merges the newest files once they are half as large as the one before them, so that there are never many. */
    private List<String> merged(List<String> files) throws IOException {
        int first = files.size() - 1;
        long later = 0;
        for (int index = files.size() - 1; index >= 0; index--) {
            long size = Files.size(folder.resolve(files.get(index)));
            first = 2 * later >= size ? index : first;
            later += size;
        }
        return mergedFrom(first, files);
    }

    /** From the first file on, this leaves no value that was replaced or deleted. */
    List<String> mergedFrom(int first, List<String> files) throws IOException {
        if (first >= files.size() - 1) {
            return files;
        }
        try (var newest = new LookupReader(folder, files.subList(first, files.size()))) {
            return with(files.subList(0, first), part -> {
                Map<UnsafeRow, byte[]> entries = newest.part(part, shape.key().size());
                entries.values().removeIf(value -> first == 0 && value.length == 0);
                return entries;
            });
        }
    }

    private List<String> with(List<String> files, IOFunction<Integer, Map<UnsafeRow, byte[]>> parts)
            throws IOException {
        String name = UUID.randomUUID().toString().substring(19);
        DurableFiles.createDirectories(folder);
        if (LookupFile.write(folder.resolve(name), parts) == 0) {
            Files.delete(folder.resolve(name));
            return files;
        }
        DurableFiles.syncDirectory(folder);
        return Stream.concat(files.stream(), Stream.of(name)).toList();
    }
}
