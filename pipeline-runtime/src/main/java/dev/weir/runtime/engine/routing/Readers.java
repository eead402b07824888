package dev.weir.runtime.engine.routing;

import static java.util.stream.Collectors.toMap;

import dev.weir.api.spec.TableSpecs;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.offsets.TopicIds;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.input.route.Pass;
import dev.weir.runtime.input.route.Segment;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Where the tables stand in the topics that they share. Any thread may call it. */
final class Readers {

    private final Map<String, Reader> readers = new ConcurrentHashMap<>();
    private final Map<String, Boolean> skipped = new ConcurrentHashMap<>();
    private final Map<String, Double> shares = new ConcurrentHashMap<>();
    private final TableSpecs specs;

    /** @param goesOn false if the table waits for a person */
    private record Reader(Offsets position, Map<String, String> topicIds, boolean goesOn) {

        static final Reader UNKNOWN = new Reader(Offsets.NONE, Map.of(), true);
    }

    Readers(TableSpecs specs) {
        this.specs = specs;
    }

    void saw(String table, Commit last, boolean goesOn) {
        readers.put(table, new Reader(last.position(), last.topicIds(), goesOn));
    }

    void sawPass(List<Pass.Result> results, long offsets) {
        shares.putAll(results.stream()
                .flatMap(result -> result.messages().entrySet().stream())
                .collect(toMap(Map.Entry::getKey, each -> (double) each.getValue() / offsets, Double::sum)));
    }

    /** The table's share of the offsets in the last pass that had any of its messages. It is 1 if this driver has seen none. */
    double shareOf(String table) {
        return shares.getOrDefault(table, 1.0);
    }

    /** The names that are not skipped. */
    List<String> tablesOf(NameIndex index) {
        return index.spans().keySet().stream().filter(name -> !isSkipped(name)).toList();
    }

    private boolean isSkipped(String name) {
        return skipped.computeIfAbsent(name, specs::skips);
    }

    private Offsets positionOf(String table, Named named) {
        Reader reader = readers.getOrDefault(table, Reader.UNKNOWN);
        return named.within(reader.position(), reader.topicIds());
    }

    private boolean goesOn(String table) {
        return !isSkipped(table) && readers.getOrDefault(table, Reader.UNKNOWN).goesOn();
    }

    /** How far the table is known to have committed the partition. */
    long read(String table, Partition partition, Named named) {
        Reader reader = readers.getOrDefault(table, Reader.UNKNOWN);
        boolean sameTopic = TopicIds.mayBeTheSame(
                reader.topicIds().get(partition.topic()),
                named.last().topicIds().get(partition.topic()));
        return sameTopic ? reader.position().getOrZero(partition) : 0;
    }

    /** Before these offsets, every table has committed all of its records. */
    Offsets furthestBehind(Named named) {
        Map<Partition, Long> least = new HashMap<>(named.last().position().byPartition());
        tablesOf(named.index())
                .forEach(table -> named.nextOf(table, positionOf(table, named))
                        .byPartition()
                        .forEach((partition, next) -> least.merge(partition, next, Math::min)));
        return new Offsets(least);
    }

    boolean need(Segment segment, Named named) {
        return segment.chunks().keySet().stream()
                .anyMatch(table -> goesOn(table) && segment.hasAny(table, read(table, segment.partition(), named)));
    }

    /** Whether another table will soon read between these offsets too. */
    boolean haveCompany(String table, Offsets from, Offsets until, Named named) {
        long length = from.distanceTo(until);
        return tablesOf(named.index()).stream()
                .filter(other -> !other.equals(table) && goesOn(other))
                .mapToLong(
                        other -> named.nextOf(other, positionOf(other, named)).distanceTo(until))
                .anyMatch(distance -> distance > 0 && distance <= 3 * length);
    }
}
