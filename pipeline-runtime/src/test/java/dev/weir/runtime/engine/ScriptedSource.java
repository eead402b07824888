package dev.weir.runtime.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Maps;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.memory.MemoryTopics;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

/** Topics in memory, with their consumer group. They outlast the drivers that read them. */
public final class ScriptedSource extends MemoryTopics {
    static final String TOPIC = "events";

    /** This topic exists for the signals that drivers send, and no pipeline reads it. */
    static final String SIGNALS = "signals";

    /** How many messages all tasks of the process have read. */
    public static final AtomicLong SERVED = new AtomicLong();

    private final Map<Partition, Long> earliest = new TreeMap<>();
    private final Map<String, Integer> deletions = new TreeMap<>();
    private final Map<String, GroupOffsets> group = new TreeMap<>();

    /** What a driver has sent: the topic, the key and the value of each. */
    public final List<String> signals = new CopyOnWriteArrayList<>();

    public volatile Runnable onSignal = () -> {};

    private boolean startsAtLatest;
    private long sent;

    private record Counted(Slice slice) implements Slice {
        @Override
        public Partition partition() {
            return slice.partition();
        }

        @Override
        public long offsets() {
            return slice.offsets();
        }

        @Override
        public Cursor open() throws IOException {
            Cursor cursor = slice.open();
            return () -> {
                Message next = cursor.next();
                SERVED.addAndGet(next == null ? 0 : 1);
                return next;
            };
        }
    }

    public ScriptedSource(int partitionCount) {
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
    public synchronized void send(Partition partition, String key, String value) {
        earliest.putIfAbsent(partition, 0L);
        append(new Message(
                partition.topic(),
                partition.index(),
                0,
                (1_700_000_000_000L + sent++) * 1000,
                key == null ? null : key.getBytes(UTF_8),
                value == null ? null : value.getBytes(UTF_8),
                List.of()));
    }

    /** Sends the messages of one partition to another source. */
    synchronized void copyTo(ScriptedSource other, int partition) {
        partitions
                .get(new Partition(TOPIC, partition))
                .forEach(message -> other.send(
                        partition,
                        message.key() == null ? null : new String(message.key(), UTF_8),
                        new String(message.value(), UTF_8)));
    }

    /** As retention does, in the first partition. */
    void trimBefore(long offset) {
        trimBefore(new Partition(TOPIC, 0), offset);
    }

    public synchronized void trimBefore(Partition partition, long offset) {
        earliest.put(partition, offset);
    }

    public synchronized void delete(String topic) {
        partitions.keySet().removeIf(partition -> partition.topic().equals(topic));
        earliest.keySet().retainAll(partitions.keySet());
        deletions.merge(topic, 1, Integer::sum);
        group.remove(topic);
    }

    public synchronized void startAtLatest() {
        startsAtLatest = true;
    }

    @Override
    public synchronized AvailableOffsets availableOffsets(List<String> topics) {
        if (!topics.stream().allMatch(topic -> topic.equals(SIGNALS) || topics().contains(topic))) {
            throw new Failure(Reason.TOPIC_NOT_FOUND, "One of " + topics + " does not exist.");
        }
        return survey(topics);
    }

    @Override
    public void send(String topic, String key, String value) {
        signals.add(topic + " " + key + " " + value);
        onSignal.run();
    }

    @Override
    public synchronized AvailableOffsets availableOffsets() {
        return new AvailableOffsets(
                new Offsets(earliest),
                super.availableOffsets().ends(),
                Maps.toMap(topics(), topic -> "id" + "'".repeat(deletions.getOrDefault(topic, 0))));
    }

    @Override
    public synchronized List<Slice> slices(Offsets from, Offsets until) {
        from.behind(until)
                .keySet()
                .forEach(partition -> assertThat(from.get(partition))
                        .as("the first offset that is read")
                        .isGreaterThanOrEqualTo(earliest.get(partition)));
        return super.slices(from, until).stream().<Slice>map(Counted::new).toList();
    }

    @Override
    public String identity() {
        return TOPIC;
    }

    @Override
    public synchronized Offsets start(AvailableOffsets available) {
        return startsAtLatest ? available.ends() : available.earliest();
    }

    @Override
    public String startSettings() {
        return "earliest";
    }

    @Override
    public synchronized Optional<String> commitToGroup(List<GroupOffsets> positions) {
        positions.forEach(position -> position.topicIds().keySet().stream()
                .filter(topics()::contains)
                .forEach(topic -> group.put(topic, position)));
        return Optional.empty();
    }

    @Override
    public synchronized Optional<GroupOffsets> groupOffsets(AvailableOffsets available) {
        return available.topicIds().keySet().stream()
                .map(group::get)
                .filter(Objects::nonNull)
                .findFirst()
                .map(all -> new GroupOffsets(
                        all.offsets().only(available.ends().partitions()),
                        Maps.filterKeys(all.topicIds(), available.topicIds()::containsKey),
                        all.epoch(),
                        all.committedAny(),
                        all.lineage(),
                        all.origin(),
                        all.foreign()));
    }
}
