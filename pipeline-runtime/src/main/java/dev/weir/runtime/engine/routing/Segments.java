package dev.weir.runtime.engine.routing;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import dev.weir.api.spec.TableNames;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.input.route.Pass;
import dev.weir.runtime.input.route.Segment;
import dev.weir.runtime.input.route.Spans;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Predicate;
import org.apache.spark.sql.SparkSession;

/**
 * The segments on the volume, from which the tables read their records. They only save work: what none holds, a table reads from the topic. Any thread
 * may call it.
 */
final class Segments {

    private static final long MAX_BYTES = 512 << 20;

    /** A segment counts as at least so large, which bounds the number of files. */
    private static final long MIN_BYTES = 128 << 10;

    /** What a segment adds to a message, with room for a few headers. */
    private static final int OVERHEAD_BYTES = 64;

    private final Path folder;
    private final long maxBytes;

    /** By their files, the one that was used longest ago first. */
    private final Map<String, Segment> held = new LinkedHashMap<>();

    Segments(Volume volume) throws IOException {
        this.folder = volume.ofTable(TableNames.NONE).spool();
        DurableFiles.deleteTree(folder);
        DurableFiles.createDirectories(folder);
        this.maxBytes = volume.tenthUpTo(MAX_BYTES);
    }

    /** How many offsets a pass may span, so that it fills about a quarter of the room. */
    int offsetsOfAPass(NameIndex index) {
        return (int) Math.max(1, maxBytes / 4 / (index.messageBytes() + OVERHEAD_BYTES));
    }

    /** The router writes no segment while the tables lag by half of the room. The other half is for those that catch up. */
    synchronized boolean hasRoom() {
        return bytes() < maxBytes / 2;
    }

    private long bytes() {
        return held.values().stream()
                .mapToLong(segment -> Math.max(MIN_BYTES, segment.bytes()))
                .sum();
    }

    /** Runs a pass over the ranges. Unless {@code keeps}, it writes no segments. */
    List<Pass.Result> run(
            Pass pass, SparkSession spark, Source source, Map<Partition, RangeSet<Long>> ranges, boolean keeps)
            throws IOException {
        double all = lengthOf(ranges);
        List<Pass.Part> parts = new ArrayList<>();
        ranges.forEach((partition, own) -> own.asRanges()
                .forEach(range -> parts.add(new Pass.Part(
                        parts.size(),
                        sliceOf(source, partition, range),
                        range.lowerEndpoint(),
                        range.upperEndpoint(),
                        folder.resolve(UUID.randomUUID().toString()).toString(),
                        keeps
                                ? (long) Math.ceil(
                                        0.5 * maxBytes * (range.upperEndpoint() - range.lowerEndpoint()) / all)
                                : 0))));
        try {
            return pass.run(spark, parts);
        } catch (Exception e) {
            for (Pass.Part part : parts) {
                Files.deleteIfExists(Path.of(part.file()));
            }
            throw e;
        }
    }

    /** The offsets from these up to those, in the partitions that have any. The caller may remove some from each partition's. */
    static Map<Partition, RangeSet<Long>> rangesOf(Offsets from, Offsets until) {
        return Maps.toMap(
                from.behind(until).keySet(), partition -> Spans.between(from.get(partition), until.get(partition)));
    }

    static long lengthOf(Map<Partition, RangeSet<Long>> ranges) {
        return ranges.values().stream()
                .flatMap(own -> own.asRanges().stream())
                .mapToLong(range -> range.upperEndpoint() - range.lowerEndpoint())
                .sum();
    }

    static Slice sliceOf(Source source, Partition partition, Range<Long> range) {
        return source.slices(
                        new Offsets(Map.of(partition, range.lowerEndpoint())),
                        new Offsets(Map.of(partition, range.upperEndpoint())))
                .get(0);
    }

    synchronized void add(List<Pass.Result> results) throws IOException {
        results.stream()
                .map(Pass.Result::segment)
                .filter(segment -> segment.until() > segment.from())
                .forEach(segment -> held.put(segment.file(), segment));
        while (bytes() > maxBytes) {
            remove(held.values().iterator().next());
        }
    }

    /** The segments that overlap the range, in the order of their offsets. They count as used. */
    synchronized List<Segment> within(Partition partition, long from, long until) {
        List<Segment> found = held.values().stream()
                .filter(segment ->
                        segment.partition().equals(partition) && segment.from() < until && segment.until() > from)
                .sorted(Comparator.comparingLong(Segment::from))
                .toList();
        found.forEach(segment -> held.put(segment.file(), requireNonNull(held.remove(segment.file()))));
        return found;
    }

    synchronized void keepOnly(Predicate<Segment> needed) throws IOException {
        for (Segment segment : List.copyOf(held.values())) {
            if (!needed.test(segment)) {
                remove(segment);
            }
        }
    }

    private void remove(Segment segment) throws IOException {
        held.remove(segment.file());
        Files.deleteIfExists(Path.of(segment.file()));
    }
}
