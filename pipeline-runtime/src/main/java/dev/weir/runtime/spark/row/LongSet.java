package dev.weir.runtime.spark.row;

import org.apache.spark.util.collection.OpenHashSet;
import scala.reflect.ClassTag;

/** A set of unboxed longs, at about 16 bytes each. */
public final class LongSet {
    private final OpenHashSet<Long> values = new OpenHashSet<>(ClassTag.<Long>apply(long.class));

    /** Returns whether the value is new. */
    public boolean add(long value) {
        int before = values.size();
        values.add(value);
        return values.size() > before;
    }

    public boolean contains(long value) {
        return values.contains(value);
    }
}
