package dev.weir.runtime.input.route;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.source.Slice;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * A file with the messages of a range of one partition, sorted into chunks by their tables. It lasts only as long as the driver.
 *
 * @param chunks of each table, in the order of their offsets
 */
public record Segment(
        Partition partition, long from, long until, String file, long bytes, Map<String, List<Chunk>> chunks)
        implements Serializable {

    /** A part of the file, whose messages have offsets from {@code from} up to {@code until}. */
    public record Chunk(long position, int length, long from, long until) implements Serializable {}

    /** Whether the table has a message at this offset or later. */
    public boolean hasAny(String table, long offset) {
        return chunks.getOrDefault(table, List.of()).stream().anyMatch(chunk -> chunk.until() > offset);
    }

    /**
     * The table's messages in a part of the range. Empty if it is known to have none.
     *
     * @param fromTheTopic reads the same from the topic, in case the file has had to make room by then
     */
    public Optional<Slice> slice(String table, long first, long end, Supplier<Slice> fromTheTopic) {
        List<Chunk> own = chunks.getOrDefault(table, List.of()).stream()
                .filter(chunk -> chunk.until() > first && chunk.from() < end)
                .toList();
        return own.isEmpty()
                ? Optional.empty()
                : Optional.of(new SegmentSlice(partition, first, end, file, own, fromTheTopic.get()));
    }
}
