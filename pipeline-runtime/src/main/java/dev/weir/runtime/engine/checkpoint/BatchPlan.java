package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.common.offsets.OffsetGap;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.lookup.LookupPlan;
import dev.weir.runtime.output.deadletter.DeadLetterFile;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.table.JournalEntry;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All that a batch depends on, fixed before it runs, so that a replay does the same.
 *
 * @param ends the source's ends at the time: a partition that stops short of its end still has a backlog
 * @param watermark what counts as late in this batch, and which windows it closes
 * @param gaps the lost offsets that {@code from} skips
 * @param redrive if the batch reads dead letters instead of the source, the state of the redrive after it
 * @param schema the schema of the messages up to the batch's last; null if the spec declares all of it
 * @param lookups null if the route has none
 */
public record BatchPlan(
        long batchId,
        Offsets from,
        Offsets until,
        Offsets ends,
        Map<String, String> topicIds,
        Instant watermark,
        Instant plannedAt,
        List<OffsetGap> gaps,
        @Nullable Redrive redrive,
        @Nullable SourceSchema schema,
        @Nullable LookupPlan lookups) {
    private static final DateTimeFormatter STAMP =
            DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmssSSS'Z'").withZone(ZoneOffset.UTC);

    public BatchPlan {
        Stream.of(from, until, ends, topicIds, watermark, plannedAt, gaps).forEach(Objects::requireNonNull);
    }

    /** A batch of a repair, which reads nothing. */
    public static BatchPlan inPlaceAfter(Commit last, Instant now) {
        return new BatchPlan(
                last.batchId() + 1,
                last.position(),
                last.position(),
                last.position(),
                last.topicIds(),
                last.query().appliedWatermark(),
                now,
                List.of(),
                null,
                last.schema(),
                null);
    }

    public BatchPlan withSchema(SourceSchema inForce) {
        SourceSchema stored = inForce.equals(SourceSchema.NONE) ? null : inForce;
        return new BatchPlan(
                batchId, from, until, ends, topicIds, watermark, plannedAt, gaps, redrive, stored, lookups);
    }

    public BatchPlan withLookups(LookupPlan versions) {
        return new BatchPlan(
                batchId, from, until, ends, topicIds, watermark, plannedAt, gaps, redrive, schema, versions);
    }

    public LookupPlan lookupsOrNone() {
        return requireNonNullElse(lookups, LookupPlan.NONE);
    }

    /** Ends the batch at {@code end} at the latest, in the partitions that {@code end} has. */
    public BatchPlan endingAt(Offsets end) {
        return new BatchPlan(
                batchId, from, until.atMost(end), ends, topicIds, watermark, plannedAt, gaps, redrive, schema, lookups);
    }
    /** Rebuilds a plan from its journal entry, without its gaps and its schema. */
    public static BatchPlan of(JournalEntry entry, Offsets position, Map<String, String> topicIds) {
        Offsets from = entry.from().orElse(position);
        Offsets until = entry.until().orElse(from);
        return new BatchPlan(
                entry.batchId(),
                from,
                until,
                entry.backlog().orElse(until),
                topicIds,
                entry.watermark(),
                entry.plannedAt(),
                List.of(),
                entry.redrive(),
                null,
                entry.lookups());
    }

    public JournalEntry journalEntry() {
        Set<Partition> waiting = withBacklog();
        // A partition with a backlog is listed even if it was not read, because it may be new.
        Set<Partition> named = new HashSet<>(from.behind(until).keySet());
        named.addAll(waiting);
        return new JournalEntry(
                batchId,
                from.only(named),
                until.only(named),
                ends.only(waiting),
                watermark,
                plannedAt,
                redrive,
                lookups);
    }

    /** How many offsets the gaps are known to span. */
    public long lostOffsets() {
        return gaps.stream().mapToLong(OffsetGap::offsets).sum();
    }

    public boolean readsAnything() {
        return from.distanceTo(until) > 0;
    }

    public String ranges() {
        return redrive != null ? "dead letters" : from.rangesTo(until);
    }

    public Set<Partition> withBacklog() {
        return until.behind(ends).keySet();
    }

    /** The prefix of the batch's file names. It sorts by time, and differs from that of any other checkpoint. */
    public String name(UUID queryId) {
        return STAMP.format(plannedAt) + "-" + DeadLetterFile.batchName(queryId, batchId);
    }
}
