package dev.weir.runtime.engine.repair;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.RebuildSpec;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.TimeIndex;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.admission.RecordReader;
import dev.weir.runtime.input.route.Spans;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Slices;
import dev.weir.runtime.input.source.TopicSource;
import dev.weir.runtime.input.times.Zone;
import dev.weir.runtime.output.table.Provenance;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DateType;

/** Works out which offsets can give the rows of a range, from the {@link TimeIndex}. Offsets that it does not cover are read in any case. */
public record RangeScope(RebuildScope scope, Route route, RebuildRange range, RecordReader reader) {

    /** How many of a partition's first records stand for those that retention has removed. */
    private static final int MAX_SAMPLE = 1000;

    /** {@code stored} counts the table's rows, and {@code deadLetters} has the offsets of those whose records lie in the range. */
    public RebuildScope.Span span(long stored, Map<Partition, RangeSet<Long>> deadLetters) throws IOException {
        String name = range.rows().column().name();
        Optional<Provenance.Definition> column =
                scope.last().repairs().provenance().definitionOf(name);
        // Nothing tells into which range the earlier way to compute it has put a row.
        if (column.filter(Provenance.Definition::replacesAnother).isPresent()) {
            throw misleading("Some rows have a value of " + name
                    + " from before an edit of that column, of spec.timeZone or of how times are read");
        }
        RebuildScope.Span span = offsetsOf(stored, deadLetters);
        Offsets first = span.from().only(span.from().behind(span.until()).keySet());
        if (column.filter(added -> first.distanceTo(added.since()) > 0).isPresent()) {
            throw misleading("The column " + name + " was added after rows of the range were written");
        }
        return span;
    }

    private Failure misleading(String cause) {
        return RebuildScope.refusal(
                scope.last(),
                cause + ", so it does not show which rows lie in the range."
                        + " Name a column in spec.rebuild.column that no edit has changed, or remove the range to rebuild the whole table.");
    }

    private RebuildScope.Span offsetsOf(long stored, Map<Partition, RangeSet<Long>> deadLetters) throws IOException {
        PipelineComponents components = scope.components();
        AvailableOffsets available = scope.available();
        Commit last = scope.last();
        requireNoCompaction();
        RebuildScope.Start start = scope.start(stored);
        FieldPath field = range.column().field();
        Map<String, TimeIndex.Known> index = new HashMap<>(
                field == null
                        ? Map.of()
                        : components.checkpoint().times().read().of(field, components.spec()));
        Map<Partition, Long> from = new HashMap<>();
        Map<Partition, Long> until = new HashMap<>();
        Set<Partition> unknown =
                new HashSet<>(start.hasOtherRows() ? available.ends().partitions() : Set.of());
        List<Zone> lost = new ArrayList<>();
        for (Partition partition :
                last.position().only(available.ends().partitions()).partitions()) {
            TimeIndex.Known known = requireNonNullElse(
                    index.remove(TimeIndex.keyOf(partition, available.topicIds())), TimeIndex.Known.NOTHING);
            long first = start.offsets().get(partition);
            long earliest = available.earliest().get(partition);
            RangeSet<Long> wanted = Spans.between(
                    Math.min(first, last.position().get(partition)),
                    last.position().get(partition));
            wanted.removeAll(known.coveredOffsets());
            Optional.ofNullable(available.foreign().get(partition)).ifPresent(wanted::removeAll);
            if (!wanted.isEmpty() && wanted.span().lowerEndpoint() < earliest) {
                unknown.add(partition);
            }
            for (Zone zone : known.zones().stream()
                    .filter(each -> each.until() > first && isNeeded(each))
                    .toList()) {
                wanted.add(Range.closedOpen(Math.max(first, zone.from()), zone.until()));
                lost.addAll(Math.max(first, zone.from()) < earliest ? List.of(zone) : List.of());
            }
            Optional.ofNullable(deadLetters.get(partition)).ifPresent(wanted::addAll);
            long position = last.position().get(partition);
            from.put(
                    partition,
                    wanted.isEmpty()
                            ? position
                            : Math.min(position, wanted.span().lowerEndpoint()));
            until.put(
                    partition,
                    wanted.isEmpty()
                            ? position
                            : Math.min(position, wanted.span().upperEndpoint()));
        }
        if (last.repairs().snapshotAt() == null) {
            // What is left of the index is of topics that were deleted or created again.
            index.values()
                    .forEach(known -> lost.addAll(
                            known.zones().stream().filter(this::isNeeded).toList()));
        }
        requireNoneLost(lost, unknown);
        return widened(start.offsets(), scope.spanOf(new Offsets(from), new Offsets(until)));
    }

    /** Dedupe must also see the copies that lie up to one delay outside the range. */
    private boolean isNeeded(Zone zone) {
        long margin = dedupesByTheSameField()
                ? Micros.of(
                        requireNonNull(scope.components().spec().watermark()).delay())
                : 0;
        return range.mayComeFrom(
                Math.max(zone.min(), Long.MIN_VALUE + margin) - margin,
                Math.min(zone.max(), Long.MAX_VALUE - margin) + margin);
    }

    private boolean dedupesByTheSameField() {
        RowLayout layout = route.query().layout();
        return !layout.keys().isEmpty()
                && Objects.equals(layout.eventTime(), range.column().field());
    }

    /** A row with a key may come from any record of that key, because today's spec may drop the others. */
    private RebuildScope.Span widened(Offsets start, RebuildScope.Span span) {
        if (route.output().hasKeys() && !scope.components().plan().aggregates()) {
            return scope.spanOf(start, scope.last().position());
        }
        return route.query().layout().keys().isEmpty() || dedupesByTheSameField()
                ? span
                : scope.spanOf(start, span.until());
    }

    private void requireNoCompaction() {
        TopicSource brokers = scope.components().source().brokers().orElseThrow();
        if (!route.output().hasKeys()
                && scope.available().withoutDeleted().topicIds().keySet().stream()
                        .anyMatch(brokers::isCompacted)) {
            throw RebuildScope.refusal(
                    scope.last(),
                    "The topic is compacted, and so may have lost records of any range. Remove the range: a rebuild of the whole table can count whether it has.");
        }
    }

    /** Where the index knows nothing of the records that are gone, they count as no later than the first ones that are left. */
    private void requireNoneLost(List<Zone> lost, Set<Partition> unknown) throws IOException {
        List<Long> times = new ArrayList<>();
        lost.forEach(
                zone -> times.add(requireNonNullElse(range.column().time().ofField(zone.max()), Long.MAX_VALUE / 2)));
        if (!unknown.isEmpty()) {
            long first = firstTimesIn(unknown)
                    .max()
                    .orElseThrow(() -> RebuildScope.refusal(
                            scope.last(), "The topic has lost records, and holds none that shows how old those were."));
            if (range.rows().overlaps(Long.MIN_VALUE, range.latestValueOf(first))) {
                times.add(first);
            }
        }
        if (!times.isEmpty()) {
            long margin = dedupesByTheSameField() && !(range.rows().column().dataType() instanceof DateType)
                    ? Micros.of(requireNonNull(scope.components().spec().watermark())
                            .delay())
                    : 0;
            throw RebuildScope.refusal(
                    scope.last(),
                    "Rows of the range may have come from records that the topic no longer holds. "
                            + remedyForALossUpTo(Collections.max(times) + margin));
        }
    }

    private String remedyForALossUpTo(long time) {
        PipelineSpec spec = scope.components().spec();
        String from = range.firstBoundAfter(time, spec.zone());
        Instant to = spec.rebuildOrDefault().end(spec.zone()).orElse(Instant.MAX);
        return to.isAfter(RebuildSpec.timeOf(from, spec.zone()))
                ? "To rebuild the later ones, set spec.rebuild.from to " + from + "."
                : "That is so up to its end. To learn from which time on a rebuild is possible, remove spec.rebuild.to.";
    }

    private LongStream firstTimesIn(Set<Partition> partitions) throws IOException {
        AvailableOffsets available = scope.available();
        Offsets first = available.earliest().only(partitions);
        long sample = Math.max(1, Math.min(MAX_SAMPLE, first.distanceTo(available.ends()) / partitions.size() / 100));
        return Slices.map(scope.components().source().slices(first, available.within(first, sample)), reader::recordsOf)
                .stream()
                .flatMap(List::stream)
                .filter(Objects::nonNull)
                .flatMap(record -> Stream.ofNullable(range.column().time().in(record)))
                .mapToLong(Long::longValue);
    }
}
