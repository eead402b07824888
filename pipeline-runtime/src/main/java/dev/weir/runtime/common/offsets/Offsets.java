package dev.weir.runtime.common.offsets;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import dev.weir.api.Json;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** An offset for each partition. Its JSON, topic to partition to offset, is also that of Spark's offset log. */
public final class Offsets {
    public static final Offsets NONE = new Offsets(Map.of());

    private final SortedMap<Partition, Long> byPartition;

    public Offsets(Map<Partition, Long> byPartition) {
        this.byPartition = Collections.unmodifiableSortedMap(new TreeMap<>(byPartition));
    }

    @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
    public static Offsets fromNested(Map<String, Map<String, Long>> nested) {
        Map<Partition, Long> flat = new HashMap<>();
        nested.forEach((topic, partitions) ->
                partitions.forEach((index, offset) -> flat.put(new Partition(topic, Integer.parseInt(index)), offset)));
        return new Offsets(flat);
    }

    @JsonValue
    public Map<String, Map<String, Long>> nested() {
        Map<String, Map<String, Long>> nested = new LinkedHashMap<>();
        byPartition.forEach(
                (partition, offset) -> nested.computeIfAbsent(partition.topic(), topic -> new LinkedHashMap<>())
                        .put(Integer.toString(partition.index()), offset));
        return nested;
    }

    /** In order of topic and partition. */
    public Map<Partition, Long> byPartition() {
        return byPartition;
    }

    public Set<Partition> partitions() {
        return byPartition.keySet();
    }

    public boolean has(Partition partition) {
        return byPartition.containsKey(partition);
    }

    public long get(Partition partition) {
        return requireNonNull(byPartition.get(partition), partition::toString);
    }

    /** These offsets, and the fallback's for the partitions that these lack. */
    public Offsets orElse(Offsets fallback) {
        Map<Partition, Long> merged = new HashMap<>(fallback.byPartition);
        merged.putAll(byPartition);
        return new Offsets(merged);
    }

    /** The higher of the two offsets in each partition that either has. */
    public Offsets atLeast(Offsets others) {
        return others.only(behind(others).keySet()).orElse(this).orElse(others);
    }

    /** These offsets, each lowered to the limit's if that has its partition. */
    public Offsets atMost(Offsets limit) {
        return limit.only(limit.behind(this).keySet()).orElse(this);
    }

    public Offsets only(Set<Partition> wanted) {
        Map<Partition, Long> kept = new HashMap<>(byPartition);
        kept.keySet().retainAll(wanted);
        return new Offsets(kept);
    }

    public Offsets ofTopics(Collection<String> topics) {
        Map<Partition, Long> kept = new HashMap<>();
        topics.forEach(topic ->
                kept.putAll(byPartition.subMap(new Partition(topic, 0), new Partition(topic, Integer.MAX_VALUE))));
        return new Offsets(kept);
    }

    /** How far each partition is behind {@code ends}, for those that are. */
    public Map<Partition, Long> behind(Offsets ends) {
        Map<Partition, Long> behind = new TreeMap<>();
        byPartition.forEach((partition, offset) -> {
            if (ends.has(partition) && ends.get(partition) > offset) {
                behind.put(partition, ends.get(partition) - offset);
            }
        });
        return behind;
    }

    /** The offsets from these up to {@code ends}, in words. */
    public String rangesTo(Offsets ends) {
        String ranges = behind(ends).keySet().stream()
                .map(partition -> partition + " offsets " + get(partition) + " to " + (ends.get(partition) - 1))
                .collect(joining(", "));
        return ranges.isEmpty() ? "nothing" : ranges;
    }

    public long total() {
        return byPartition.values().stream().mapToLong(Long::longValue).sum();
    }

    public long distanceTo(Offsets ends) {
        return behind(ends).values().stream().mapToLong(Long::longValue).sum();
    }

    @Override
    public String toString() {
        return Json.write(this);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Offsets offsets && byPartition.equals(offsets.byPartition);
    }

    @Override
    public int hashCode() {
        return byPartition.hashCode();
    }

    /** These offsets without the zeros, for a reader that starts a missing partition at 0. */
    public Offsets withoutZeros() {
        Map<Partition, Long> kept = new HashMap<>(byPartition);
        kept.values().removeIf(offset -> offset == 0);
        return new Offsets(kept);
    }

    public long getOrZero(Partition partition) {
        return byPartition.getOrDefault(partition, 0L);
    }
}
