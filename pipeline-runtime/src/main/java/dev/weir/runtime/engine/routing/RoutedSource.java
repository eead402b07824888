package dev.weir.runtime.engine.routing;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.Sets;
import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.NameConflicts;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.input.route.FilteredSlice;
import dev.weir.runtime.input.route.JoinedSlice;
import dev.weir.runtime.input.route.Segment;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.TableSource;
import dev.weir.runtime.input.source.TableTopics;
import dev.weir.runtime.input.source.TopicSource;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.io.function.Uncheck;

/** The topics as one table sees them: they end where the router stands, and have only the table's own records. */
final class RoutedSource implements TableSource {

    private final Router router;
    private final TableTopics topics;
    private final String table;
    private final PipelineSpec spec;
    private final Optional<TableTopics.Start> ownStart;
    private volatile Resumed resumed = new Resumed(Offsets.NONE, Map.of());

    private record Resumed(Offsets position, Map<String, String> topicIds) {}

    /** {@code ownStart} is empty unless the table's entry has an epoch of its own. */
    RoutedSource(Router router, TableTopics topics, Pipeline table, Optional<TableTopics.Start> ownStart) {
        this.router = router;
        this.topics = topics;
        this.table = requireNonNull(table.table());
        this.spec = table.spec();
        this.ownStart = ownStart;
    }

    @Override
    public AvailableOffsets availableOffsets() {
        Named named = router.named();
        NameConflicts.requireKeysApart(spec, named.index().topicsOf(table), true);
        return narrowed(topics.availableOffsets(), named);
    }

    @Override
    public AvailableOffsets viewOf(AvailableOffsets listing) {
        return narrowed(topics.viewOf(listing), router.named());
    }

    /** After the loss of the volume a table may be ahead of the router. Its topics then end where it stands. */
    private AvailableOffsets narrowed(AvailableOffsets ofTheRouter, Named named) {
        Commit last = named.last();
        Resumed at = resumed;
        // A router that has lost its checkpoint does not know the topics that were deleted before.
        AvailableOffsets all = ofTheRouter.withDeleted(
                Maps.filterKeys(
                        at.topicIds(), topic -> !ofTheRouter.topicIds().containsKey(topic) && router.reads(topic)),
                at.position());
        Set<Partition> known = Sets.filter(
                all.ends().partitions(),
                partition -> last.position().has(partition) && all.mayBeSameTopic(partition.topic(), last.topicIds()));
        Map<Partition, Long> ends = new HashMap<>(all.ends().byPartition());
        ends.replaceAll((partition, end) -> Math.min(
                end,
                Math.max(
                        known.contains(partition)
                                ? last.position().get(partition)
                                : all.earliest().get(partition),
                        all.mayBeSameTopic(partition.topic(), at.topicIds())
                                ? at.position().getOrZero(partition)
                                : 0)));
        Map<Partition, Long> earliest = new HashMap<>(ends);
        earliest.replaceAll((partition, end) -> Math.min(end, all.earliest().get(partition)));
        return new AvailableOffsets(
                new Offsets(earliest),
                new Offsets(ends),
                all.topicIds(),
                all.deleted(),
                Maps.toMap(
                        known,
                        partition -> named.index()
                                .foreignTo(
                                        table,
                                        partition,
                                        Math.min(
                                                last.position().get(partition),
                                                all.ends().get(partition)))));
    }

    @Override
    public void resumeAt(Offsets position, Map<String, String> topicIds) {
        resumed = new Resumed(position, topicIds);
    }

    @Override
    public Offsets start(AvailableOffsets available) {
        Named named = router.named();
        Offsets origin =
                named.origin().ofTopics(available.sameTopicsAs(named.last().topicIds()));
        Offsets first = ownStart.map(start -> start.of(available.withoutDeleted()))
                .orElse(origin)
                .orElse(available.earliest());
        Offsets ruleFrom = named.index().periods().get(0).from();
        if (ownStart.isPresent()
                && !named.index().loss().committed().equals(Offsets.NONE)
                && first.distanceTo(ruleFrom) > 0) {
            throw new Failure(
                    Reason.STATE_LOST,
                    "The table's epoch would read " + first.rangesTo(ruleFrom)
                            + ", and the route.by that named those records was lost with the volume. Put tables[].epoch back, or give the table a pipeline of its own.");
        }
        return first;
    }

    @Override
    public int maxOffsets() {
        return router.segments().offsetsOfAPass(router.named().index());
    }

    @Override
    public long ownAmong(long offsets) {
        return (long) (router.shareOf(table) * Math.min(offsets, maxOffsets()));
    }

    @Override
    public List<Slice> slices(Offsets from, Offsets until) {
        Map<Partition, RangeSet<Long>> foreign = router.named().foreignTo(table);
        Map<Partition, RangeSet<Long>> own = Segments.rangesOf(from, until);
        own.forEach((partition, ranges) ->
                Optional.ofNullable(foreign.get(partition)).ifPresent(ranges::removeAll));
        // A table with few records among many seeks them out by itself.
        long length = from.distanceTo(until);
        if (length <= 2L * maxOffsets() && 4 * Segments.lengthOf(own) > length) {
            Uncheck.run(() -> router.shareReading(table, from, until));
        }
        List<Slice> slices = new ArrayList<>();
        own.forEach((partition, ranges) -> {
            List<Slice> pieces = piecesOf(partition, ranges, from.get(partition), until.get(partition));
            if (!pieces.isEmpty()) {
                slices.add(new JoinedSlice(partition, until.get(partition) - from.get(partition), pieces));
            }
        });
        return slices;
    }

    /** Reads from segments where there are any, and the rest of its own ranges from the topic. */
    private List<Slice> piecesOf(Partition partition, RangeSet<Long> own, long from, long until) {
        List<Slice> pieces = new ArrayList<>();
        long next = from;
        for (Segment segment : router.segments().within(partition, from, until)) {
            long first = Math.max(next, segment.from());
            long end = Math.min(until, segment.until());
            if (first < end) {
                own.subRangeSet(Range.closedOpen(next, first))
                        .asRanges()
                        .forEach(range -> pieces.add(fromTheTopic(partition, range)));
                segment.slice(table, first, end, () -> fromTheTopic(partition, Range.closedOpen(first, end)))
                        .ifPresent(pieces::add);
                next = end;
            }
        }
        own.subRangeSet(Range.closedOpen(next, until))
                .asRanges()
                .forEach(range -> pieces.add(fromTheTopic(partition, range)));
        return pieces;
    }

    private Slice fromTheTopic(Partition partition, Range<Long> range) {
        return new FilteredSlice(Segments.sliceOf(topics, partition, range), router.rules(), table);
    }

    @Override
    public String identity() {
        return topics.identity();
    }

    @Override
    public Offsets since(Instant time, AvailableOffsets available) {
        return topics.since(time, available);
    }

    @Override
    public boolean isDivisible() {
        return topics.isDivisible();
    }

    @Override
    public String startSettings() {
        return topics.startSettings();
    }

    @Override
    public Optional<TopicSource> brokers() {
        return topics.brokers();
    }

    /** The group has only one offset for each partition, and the router commits that. */
    @Override
    public Optional<String> commitToGroup(List<GroupOffsets> positions) {
        return Optional.empty();
    }
}
