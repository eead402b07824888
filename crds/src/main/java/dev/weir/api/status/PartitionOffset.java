package dev.weir.api.status;

import org.jspecify.annotations.Nullable;

/** A partition's position: {@code offset} is the next to read. */
public record PartitionOffset(
        String topic,
        int partition,
        long offset,
        @Nullable Long endOffset,
        @Nullable Long lag) {
    /** The end offset may have been fetched before the latest commit, so it is raised to at least the position. */
    public static PartitionOffset of(String topic, int partition, long offset, @Nullable Long end) {
        return end == null
                ? new PartitionOffset(topic, partition, offset, null, null)
                : new PartitionOffset(topic, partition, offset, Math.max(offset, end), Math.max(0, end - offset));
    }
}
