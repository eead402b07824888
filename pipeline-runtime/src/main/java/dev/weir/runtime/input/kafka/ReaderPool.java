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
    private static final int MAX_KEPT = 8;
    private static final List<Kept> KEPT = new ArrayList<>();

    private ReaderPool() {}

    /**
     * Whose readers can stand in for each other.
     *
     * @param id changes when a topic is created again, as the records that were fetched from the old one must not be served
     */
    record Owner(UUID id, KafkaConnection connection) implements Serializable {}

    private record Kept(Owner owner, PartitionReader reader) {}

    static PartitionReader borrow(Owner owner, Partition partition, long offset) {
        PartitionReader reader =
                take(owner, partition, offset).orElseGet(() -> new PartitionReader(owner.connection()));
        reader.moveTo(partition, offset);
        return reader;
    }

    /**
     * One that is on the partition already: at the offset, or else the furthest behind, for which no other part of the batch can be
     * waiting. Or when no more may be kept, the one that has waited longest.
     */
    private static synchronized Optional<PartitionReader> take(Owner owner, Partition partition, long offset) {
        List<Kept> own =
                KEPT.stream().filter(kept -> kept.owner().equals(owner)).toList();
        Optional<Kept> found = own.stream()
                .filter(kept -> kept.reader().isOn(partition))
                .min(Comparator.comparingLong(kept ->
                        kept.reader().offset() == offset ? -1 : kept.reader().offset()))
                .or(() -> own.stream().filter(any -> own.size() == MAX_KEPT).findFirst());
        found.ifPresent(KEPT::remove);
        return found.map(Kept::reader);
    }

    static synchronized void giveBack(Owner owner, PartitionReader reader) {
        KEPT.add(new Kept(owner, reader));
        if (KEPT.size() > MAX_KEPT) {
            KEPT.remove(0).reader().close();
        }
    }

    static synchronized void closeAllOf(Owner owner) {
        for (Kept kept : List.copyOf(KEPT)) {
            if (kept.owner().equals(owner)) {
                KEPT.remove(kept);
                kept.reader().close();
            }
        }
    }
}
