package dev.weir.runtime.output.upkeep;

import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.types.UTF8String;
import org.apache.spark.util.collection.OpenHashSet;
import scala.reflect.ClassTag;

/** Files, at about 16 bytes each. It knows them by a hash of the last part of their path, so it may hold one too many but never misses one, however the folder is spelt. */
public final class FileSet {
    private final OpenHashSet<Long> hashes = new OpenHashSet<>(ClassTag.<Long>apply(long.class));

    /** Returns whether it is new. */
    public boolean add(String path) {
        int before = hashes.size();
        hashes.add(hashOf(path));
        return hashes.size() > before;
    }

    public boolean mayHold(String path) {
        return hashes.contains(hashOf(path));
    }

    private static long hashOf(String path) {
        return XXH64.hashUTF8String(UTF8String.fromString(path.substring(path.lastIndexOf('/') + 1)), 0);
    }
}
