package dev.weir.runtime.input.source;

import com.google.common.collect.Maps;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.offsets.TopicIds;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * The topics of one table, among those of a source whose topics come and go. A deleted topic stays in the offsets, empty and at the end that it last
 * had. So it stalls the table only if some of its records were never read, or if it is created again.
 */
public final class TableTopics implements TableSource {
    private final TopicSource all;
    private final Predicate<String> belongs;
    private final Supplier<List<String>> existing;
    private final Start start;
    private Offsets lastEnds = Offsets.NONE;
    private final Map<String, String> lastIds = new TreeMap<>();

    /** Says where the table begins, given what its topics hold. */
    public interface Start {
        Offsets of(AvailableOffsets available);
    }

    /**
     * @param belongs whether the table would read a topic of this name
     * @param existing the table's topics that exist now
     */
    public TableTopics(TopicSource all, Predicate<String> belongs, Supplier<List<String>> existing, Start start) {
        this.all = all;
        this.belongs = belongs;
        this.existing = existing;
        this.start = start;
    }

    @Override
    public AvailableOffsets availableOffsets() {
        // Another thread may find a new topic while this one waits for the brokers. That topic is not in their answer,
        // and yet is not deleted.
        Set<String> known = knownTopics();
        return withDeleted(all.availableOffsets(existing.get()), known);
    }

    private synchronized Set<String> knownTopics() {
        return Set.copyOf(lastIds.keySet());
    }

    /** Adds the table's topics that no longer exist to the offsets of all that do. */
    @Override
    public AvailableOffsets viewOf(AvailableOffsets available) {
        return withDeleted(available, knownTopics());
    }

    private synchronized AvailableOffsets withDeleted(AvailableOffsets available, Set<String> known) {
        Map<String, String> ids = available.topicIds();
        lastIds.keySet().removeIf(topic -> ids.containsKey(topic) && !available.mayBeSameTopic(topic, lastIds));
        lastEnds = lastEnds.ofTopics(lastIds.keySet());
        lastIds.putAll(ids);
        resumeAt(available.ends(), ids);
        return available.withDeleted(
                Maps.filterKeys(
                        lastIds, topic -> known.contains(topic) && !ids.containsKey(topic) && belongs.test(topic)),
                lastEnds);
    }

    /** Each topic is now known to have reached at least this position. */
    @Override
    public synchronized void resumeAt(Offsets position, Map<String, String> topicIds) {
        topicIds.forEach(lastIds::putIfAbsent);
        Map<Partition, Long> ends = new HashMap<>(lastEnds.byPartition());
        position.byPartition().forEach((partition, offset) -> {
            if (TopicIds.mayBeTheSame(lastIds.get(partition.topic()), topicIds.get(partition.topic()))) {
                ends.merge(partition, offset, Math::max);
            }
        });
        lastEnds = new Offsets(ends);
    }

    @Override
    public String identity() {
        return all.identity();
    }

    /** A topic that is already deleted begins at 0, so that its records count as lost. */
    @Override
    public Offsets start(AvailableOffsets available) {
        Offsets lost = new Offsets(
                Maps.toMap(available.ends().ofTopics(available.deleted()).partitions(), partition -> 0L));
        return lost.orElse(start.of(available.withoutDeleted())).orElse(available.earliest());
    }

    @Override
    public List<Slice> slices(Offsets from, Offsets until) {
        return all.slices(from, until);
    }

    @Override
    public Offsets since(Instant time, AvailableOffsets available) {
        return all.since(time, available.withoutDeleted()).orElse(available.ends());
    }

    @Override
    public boolean isDivisible() {
        return all.isDivisible();
    }

    @Override
    public Optional<Instant> oldestAt(Offsets offsets) {
        return all.oldestAt(offsets);
    }

    @Override
    public String startSettings() {
        return all.startSettings();
    }

    @Override
    public Optional<TopicSource> brokers() {
        return Optional.of(all);
    }

    @Override
    public Optional<String> commitToGroup(List<GroupOffsets> positions) {
        return all.commitToGroup(positions);
    }

    @Override
    public Optional<GroupOffsets> groupOffsets(AvailableOffsets available) {
        return all.groupOffsets(available.withoutDeleted());
    }
}
