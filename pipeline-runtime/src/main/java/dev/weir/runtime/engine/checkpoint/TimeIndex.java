package dev.weir.runtime.engine.checkpoint;

import com.google.common.collect.Maps;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.times.Zone;
import dev.weir.runtime.query.TimeColumn;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Which times the records that have been read have in some of their fields. A zone may say more than is true, and never less.
 *
 * @param fields by the {@linkplain #keyOf(FieldPath, PipelineSpec) field}, and then by the {@linkplain #keyOf(Partition, Map) partition}
 */
public record TimeIndex(Map<String, Map<String, Known>> fields) {
    private static final int MAX_ZONES = 256;

    /** Nothing is known of the records outside the {@code covered} offsets. */
    public record Known(List<Zone> zones, List<Span> covered) {
        public static final Known NOTHING = new Known(List.of(), List.of());

        public RangeSet<Long> coveredOffsets() {
            RangeSet<Long> offsets = TreeRangeSet.create();
            covered.forEach(span -> offsets.add(Range.closedOpen(span.from(), span.until())));
            return offsets;
        }

        private static Known sum(List<Known> parts) {
            var all = new Known(
                    parts.stream().flatMap(part -> part.zones.stream()).toList(),
                    parts.stream().flatMap(part -> part.covered.stream()).toList());
            return new Known(
                    Zone.joined(all.zones, MAX_ZONES),
                    all.coveredOffsets().asRanges().stream()
                            .map(range -> new Span(range.lowerEndpoint(), range.upperEndpoint()))
                            .toList());
        }
    }

    public record Span(long from, long until) {}

    /** What one batch has shown. The offsets that it passed over after {@code before} gave no row, and so count as covered. */
    public static TimeIndex ofBatch(
            PipelineSpec spec, List<FieldPath> indexed, Offsets before, BatchPlan plan, List<SliceResult> slices) {
        List<TimeIndex> parts = new ArrayList<>();
        Offsets from = before.orElse(plan.from());
        for (FieldPath field : indexed) {
            Map<String, Known> read = new HashMap<>();
            from.behind(plan.until())
                    .keySet()
                    .forEach(partition -> read.put(
                            keyOf(partition, plan.topicIds()),
                            new Known(
                                    List.of(),
                                    List.of(new Span(
                                            from.get(partition), plan.until().get(partition))))));
            parts.add(new TimeIndex(Map.of(keyOf(field, spec), read)));
        }
        slices.stream()
                .flatMap(slice -> slice.zones().stream())
                .forEach(found -> parts.add(new TimeIndex(Map.of(
                        keyOf(found.field(), spec),
                        Map.of(keyOf(found.partition(), plan.topicIds()), new Known(found.zones(), List.of()))))));
        return sum(parts);
    }

    static TimeIndex sum(List<TimeIndex> parts) {
        Map<String, Map<String, List<Known>>> all = new TreeMap<>();
        parts.forEach(part -> part.fields.forEach((field, partitions) ->
                partitions.forEach((partition, known) -> all.computeIfAbsent(field, first -> new TreeMap<>())
                        .computeIfAbsent(partition, first -> new ArrayList<>())
                        .add(known))));
        Map<String, Map<String, Known>> sums = new TreeMap<>();
        all.forEach(
                (field, partitions) -> sums.put(field, new TreeMap<>(Maps.transformValues(partitions, Known::sum))));
        return new TimeIndex(sums);
    }

    /** By the key of each partition, including those of topics that no longer exist. */
    public Map<String, Known> of(FieldPath field, PipelineSpec spec) {
        return fields.getOrDefault(keyOf(field, spec), Map.of());
    }

    private static String keyOf(FieldPath field, PipelineSpec spec) {
        return Json.write(List.of(field.names(), field.type().catalogString(), TimeColumn.settingsOf(spec)));
    }

    public static String keyOf(Partition partition, Map<String, String> topicIds) {
        return partition + " " + topicIds.get(partition.topic());
    }
}
