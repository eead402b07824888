package dev.weir.runtime.input.memory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import com.google.common.collect.Maps;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.source.TopicSource;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.ToLongFunction;

/** Topics that keep every message, and have no consumer group. They outlast the drivers that read them. */
public class MemoryTopics implements TopicSource {
    protected final Map<Partition, List<Message>> partitions = new TreeMap<>();

    private record Range(Partition partition, ArrayList<Message> messages) implements Slice {
        @Override
        public long offsets() {
            return messages.size();
        }

        @Override
        public Cursor open() {
            Iterator<Message> left = messages.iterator();
            return () -> left.hasNext() ? left.next() : null;
        }
    }

    /** Does nothing if the partition exists. */
    public synchronized void create(Partition partition) {
        partitions.putIfAbsent(partition, new ArrayList<>());
    }

    /** Adds the message at the end of its partition, whatever offset it has. */
    public synchronized void append(Message message) {
        List<Message> log = partitions.computeIfAbsent(
                new Partition(message.topic(), message.partition()), first -> new ArrayList<>());
        log.add(new Message(
                message.topic(),
                message.partition(),
                log.size(),
                message.timestampMicros(),
                message.key(),
                message.value(),
                message.headers(),
                message.context(),
                false,
                null,
                null));
    }

    @Override
    public synchronized List<String> topics() {
        return partitions.keySet().stream().map(Partition::topic).distinct().toList();
    }

    @Override
    public synchronized AvailableOffsets availableOffsets() {
        return new AvailableOffsets(offsets(log -> 0), offsets(List::size), Maps.toMap(topics(), topic -> "id"));
    }

    @Override
    public AvailableOffsets availableOffsets(List<String> topics) {
        return survey(topics);
    }

    @Override
    public AvailableOffsets survey(List<String> topics) {
        return availableOffsets().ofTopics(topics);
    }

    @Override
    public synchronized List<Slice> slices(Offsets from, Offsets until) {
        return from.behind(until).keySet().stream()
                .<Slice>map(partition -> new Range(
                        partition,
                        new ArrayList<>(requireNonNull(partitions.get(partition))
                                .subList((int) from.get(partition), (int) until.get(partition)))))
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
        return new Offsets(partitions.entrySet().stream()
                .collect(toMap(Map.Entry::getKey, log -> ofALog.applyAsLong(log.getValue()))));
    }

    @Override
    public void send(String topic, String key, String value) {
        append(new Message(
                topic, 0, 0, Micros.of(Instant.now()), key.getBytes(UTF_8), value.getBytes(UTF_8), List.of()));
    }

    @Override
    public String identity() {
        return "memory";
    }

    @Override
    public boolean isDivisible() {
        return true;
    }

    @Override
    public Optional<Duration> retentionOf(String topic) {
        return Optional.empty();
    }

    @Override
    public boolean isCompacted(String topic) {
        return false;
    }

    @Override
    public Optional<String> commitToGroup(List<GroupOffsets> positions) {
        return Optional.empty();
    }

    @Override
    public void close() {}
}
