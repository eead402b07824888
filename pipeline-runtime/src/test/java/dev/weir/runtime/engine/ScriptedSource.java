package dev.weir.runtime.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;

import com.google.common.collect.Maps;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.Source;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.ToLongFunction;

/** A topic in memory, with its consumer group. It outlasts the drivers that read it. */
final class ScriptedSource implements Source {
    static final String TOPIC = "events";

    private final Map<Partition, List<Message>> partitions = new TreeMap<>();
    private final Map<Partition, Long> earliest = new TreeMap<>();
    private volatile GroupOffsets group;
    private long sent;

    private record Range(Partition partition, ArrayList<Message> messages) implements Slice {
        @Override
        public long offsets() {
            return messages.size();
        }

        @Override
        public Cursor open() {
            Iterator<Message> left = messages.iterator();
            return new Cursor() {
                @Override
                public Message next() {
                    return left.hasNext() ? left.next() : null;
                }

                @Override
                public void close() {}
            };
        }
    }

    ScriptedSource(int partitionCount) {
        for (int index = 0; index < partitionCount; index++) {
            partitions.put(new Partition(TOPIC, index), new ArrayList<>());
            earliest.put(new Partition(TOPIC, index), 0L);
        }
    }

    /** Each message is sent a millisecond after the one before. A null value is a tombstone. */
    void send(int partition, String key, String value) {
        send(new Partition(TOPIC, partition), key, value);
    }

    /** Creates the partition if it is new. */
    synchronized void send(Partition partition, String key, String value) {
        earliest.putIfAbsent(partition, 0L);
        List<Message> log = partitions.computeIfAbsent(partition, first -> new ArrayList<>());
        log.add(new Message(
                partition.topic(),
                partition.index(),
                log.size(),
                (1_700_000_000_000L + sent++) * 1000,
                key == null ? null : key.getBytes(UTF_8),
                value == null ? null : value.getBytes(UTF_8),
                List.of()));
    }

    /** As retention does, in the first partition. */
    synchronized void trimBefore(long offset) {
        earliest.put(new Partition(TOPIC, 0), offset);
    }

    @Override
    public synchronized AvailableOffsets availableOffsets() {
        return new AvailableOffsets(
                new Offsets(earliest),
                offsets(List::size),
                Maps.toMap(partitions.keySet().stream().map(Partition::topic).toList(), topic -> "id"));
    }

    @Override
    public synchronized List<Slice> slices(Offsets from, Offsets until) {
        return from.behind(until).keySet().stream()
                .<Slice>map(partition -> new Range(
                        partition, new ArrayList<>(partitions.get(partition).subList((int) from.get(partition), (int)
                                until.get(partition)))))
                .toList();
    }

    @Override
    public synchronized Offsets since(Instant time, AvailableOffsets available) {
        return offsets(log -> log.stream()
                .takeWhile(
                        message -> Micros.toInstant(message.timestampMicros()).isBefore(time))
                .count());
    }

    private Offsets offsets(ToLongFunction<List<Message>> ofALog) {
        return new Offsets(partitions.keySet().stream()
                .collect(toMap(partition -> partition, partition -> ofALog.applyAsLong(partitions.get(partition)))));
    }

    @Override
    public String identity() {
        return TOPIC;
    }

    @Override
    public Offsets start(AvailableOffsets available) {
        return available.earliest();
    }

    @Override
    public String startSettings() {
        return "earliest";
    }

    @Override
    public boolean isDivisible() {
        return true;
    }

    @Override
    public Optional<Instant> oldestAt(Offsets offsets) {
        return Optional.empty();
    }

    @Override
    public Optional<String> commitToGroup(GroupOffsets position) {
        group = position;
        return Optional.empty();
    }

    @Override
    public Optional<GroupOffsets> groupOffsets(AvailableOffsets available) {
        return Optional.ofNullable(group);
    }

    @Override
    public void close() {}
}
