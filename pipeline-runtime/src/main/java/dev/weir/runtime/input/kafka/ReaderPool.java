package dev.weir.runtime.input.kafka;

import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.Partition;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** Keeps a few of a process's readers from one batch to the next, with their connections and what they have fetched ahead. */
final class ReaderPool {
    private static final int MAX_IDLE = 8;
    private static final List<Idle> IDLE = new ArrayList<>();

    private ReaderPool() {}

    /**
     * Readers with the same owner are interchangeable.
     *
     * @param id changes when a topic is created again, as the records that were fetched from the old one must not be
     *     served
     */
    record Owner(UUID id, KafkaConnection connection) implements Serializable {}

    private record Idle(Owner owner, PartitionReader reader) {}

    static PartitionReader borrow(Owner owner, Partition partition, long offset) {
        PartitionReader reader =
                take(owner, partition, offset).orElseGet(() -> new PartitionReader(owner.connection()));
        reader.moveTo(partition, offset);
        return reader;
    }

    /**
     * Prefers a reader at the offset, then the one furthest behind in the partition, which no other part of the batch
     * can be waiting for. Failing that, a full pool gives its least recently used reader.
     */
    private static synchronized Optional<PartitionReader> take(Owner owner, Partition partition, long offset) {
        List<Idle> own =
                IDLE.stream().filter(idle -> idle.owner().equals(owner)).toList();
        Optional<Idle> found = own.stream()
                .filter(idle -> idle.reader().isOn(partition))
                .min(Comparator.comparingLong(idle ->
                        idle.reader().offset() == offset ? -1 : idle.reader().offset()))
                .or(() -> own.stream().filter(any -> own.size() == MAX_IDLE).findFirst());
        found.ifPresent(IDLE::remove);
        return found.map(Idle::reader);
    }

    static synchronized void release(Owner owner, PartitionReader reader) {
        IDLE.add(new Idle(owner, reader));
        if (IDLE.size() > MAX_IDLE) {
            IDLE.remove(0).reader().close();
        }
    }

    static synchronized void closeAllOf(Owner owner) {
        for (Idle idle : List.copyOf(IDLE)) {
            if (idle.owner().equals(owner)) {
                IDLE.remove(idle);
                idle.reader().close();
            }
        }
    }
}
