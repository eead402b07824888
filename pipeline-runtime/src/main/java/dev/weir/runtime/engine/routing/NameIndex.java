package dev.weir.runtime.engine.routing;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Maps;
import com.google.common.collect.RangeSet;
import com.google.common.collect.Sets;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.StoredFormat;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.recovery.RouterStart;
import dev.weir.runtime.input.route.Pass;
import dev.weir.runtime.input.route.RouteRules;
import dev.weir.runtime.input.route.Spans;
import dev.weir.runtime.query.RouteRule;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ToLongBiFunction;
import java.util.function.UnaryOperator;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.SparkSession;

/**
 * The names that {@code route.by} has given, and where the records of each lie. It is stored before its pass commits, so it may list more than the
 * checkpoint has read, and never less.
 *
 * @param periods the rules, the oldest first
 * @param knownFrom see {@link RouterStart}
 * @param spans by name, and then by partition as Kafka spells it
 * @param messageBytes the mean size of a message in the last pass
 */
public record NameIndex(
        List<Period> periods,
        Offsets knownFrom,
        RouterStart.Loss loss,
        Map<String, Map<String, Spans>> spans,
        long messageBytes) {

    static final StoredFormat<NameIndex> FORMAT = new StoredFormat<>(NameIndex.class, 1);

    /** Stands for the size of a message until a pass has measured it. */
    private static final long ASSUMED_BYTES = 1000;

    /** A rule, and the first offsets that it has named. */
    public record Period(RouteRule rule, Offsets from) {}

    static NameIndex startingAt(RouterStart start, RouteRule rule) {
        return new NameIndex(
                List.of(new Period(rule, start.ruleFrom())), start.knownFrom(), start.loss(), Map.of(), ASSUMED_BYTES);
    }

    /** Throws a {@link Failure} if the volume has none. */
    public static NameIndex read(Volume volume, int epoch) throws IOException {
        Path file = volume.ofTable(TableNames.NONE).names(epoch);
        return FORMAT.read(file).orElseThrow(() -> StoredFormat.damaged(file.toString(), "is missing", null));
    }

    public RouteRules compile(SparkSession spark, PipelineSpec spec, Secrets secrets) {
        return new RouteRules(periods.stream()
                .map(period -> new RouteRules.Period(
                        period.rule().compile(spark, spec, secrets),
                        period.from().byPartition()))
                .toList());
    }

    Period latest() {
        return periods.get(periods.size() - 1);
    }

    /** Lets the rule hold from these offsets on. */
    NameIndex withRule(RouteRule rule, Offsets from) {
        List<Period> next = new ArrayList<>(periods);
        if (latest().from().withoutZeros().equals(from.withoutZeros())) {
            next.remove(next.size() - 1);
        }
        if (next.isEmpty() || !next.get(next.size() - 1).rule().equals(rule)) {
            next.add(new Period(rule, from));
        }
        return new NameIndex(List.copyOf(next), knownFrom, loss, spans, messageBytes);
    }

    NameIndex after(RouterStart.Loss latest) {
        return new NameIndex(periods, knownFrom, latest, spans, messageBytes);
    }

    /** Forgets the rules whose records retention has removed. */
    NameIndex withoutRulesBefore(Offsets earliest) {
        List<Period> kept = new ArrayList<>(periods);
        while (kept.size() > 1 && earliest.distanceTo(kept.get(1).from()) == 0) {
            Offsets from = kept.remove(0).from();
            kept.set(0, new Period(kept.get(0).rule(), from));
        }
        return new NameIndex(List.copyOf(kept), knownFrom, loss, spans, messageBytes);
    }

    /** Forgets topics that have been created again. */
    NameIndex without(Set<String> topics) {
        UnaryOperator<Offsets> others = offsets ->
                offsets.only(Sets.filter(offsets.partitions(), partition -> !topics.contains(partition.topic())));
        Map<String, Map<String, Spans>> kept = new TreeMap<>(spans);
        kept.replaceAll(
                (name, own) -> new TreeMap<>(Maps.filterKeys(own, partition -> !topics.contains(topicOf(partition)))));
        return new NameIndex(
                periods.stream()
                        .map(period -> new Period(period.rule(), others.apply(period.from())))
                        .toList(),
                others.apply(knownFrom),
                new RouterStart.Loss(others.apply(loss.committed()), others.apply(loss.named()), loss.restoredAt()),
                kept,
                messageBytes);
    }

    /** {@code read} says how far a name's table has read a partition. */
    NameIndex plus(List<Pass.Result> results, long offsets, ToLongBiFunction<String, Partition> read) {
        Map<String, Map<String, Spans>> next = new TreeMap<>(spans);
        next.replaceAll((name, own) -> new TreeMap<>(own));
        for (Pass.Result result : results) {
            Partition partition = result.segment().partition();
            result.spans()
                    .forEach((name, found) -> next.computeIfAbsent(name, first -> new TreeMap<>())
                            .compute(
                                    partition.toString(),
                                    (key, known) -> requireNonNullElse(known, Spans.NONE)
                                            .plus(found, read.applyAsLong(name, partition))));
        }
        long bytes = results.stream().mapToLong(Pass.Result::bytes).sum();
        return new NameIndex(periods, knownFrom, loss, next, bytes == 0 ? messageBytes : bytes / offsets + 1);
    }

    /** Adds names whose only records so far are dead letters. */
    NameIndex plus(Set<String> names) {
        Map<String, Map<String, Spans>> next = new TreeMap<>(spans);
        names.forEach(name -> next.putIfAbsent(name, Map.of()));
        return new NameIndex(periods, knownFrom, loss, next, messageBytes);
    }

    /** The offsets before {@code named} that are known to hold no record of the name. */
    RangeSet<Long> foreignTo(String name, Partition partition, long named) {
        RangeSet<Long> foreign = Spans.between(Math.min(named, knownFrom.getOrZero(partition)), named);
        foreign.removeAll(spans.getOrDefault(name, Map.of())
                .getOrDefault(partition.toString(), Spans.NONE)
                .ranges());
        return foreign;
    }

    List<String> topicsOf(String name) {
        return spans.getOrDefault(name, Map.of()).keySet().stream()
                .map(NameIndex::topicOf)
                .distinct()
                .toList();
    }

    private static String topicOf(String partition) {
        return StringUtils.substringBeforeLast(partition, "-");
    }

    /** Lets the router pass over the records that retention has removed since a loss, if every table had committed them. */
    AvailableOffsets withoutWhatNoTableLacks(AvailableOffsets available) {
        Offsets committed = loss.committed().only(available.earliest().partitions());
        return available.withForeign(Maps.toMap(
                committed.partitions(),
                partition -> Spans.between(
                        0,
                        Math.min(committed.get(partition), available.earliest().get(partition)))));
    }
}
