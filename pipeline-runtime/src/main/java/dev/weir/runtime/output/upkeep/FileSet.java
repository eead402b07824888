package dev.weir.runtime.output.upkeep;

import dev.weir.runtime.spark.row.LongSet;
import dev.weir.runtime.spark.row.Utf8;

/**
 * A set of files, at about 16 bytes each. It stores a hash of each file's name without its folder. So it may report a file that was never
 * added, but it never misses one, however the folder is written.
 */
public final class FileSet {
    private final LongSet hashes = new LongSet();

    /** Returns whether the file is new to the set. */
    public boolean add(String path) {
        return hashes.add(hashOf(path));
    }

    public boolean mightContain(String path) {
        return hashes.contains(hashOf(path));
    }

    private static long hashOf(String path) {
        return Utf8.hash(path.substring(path.lastIndexOf('/') + 1));
    }
}
