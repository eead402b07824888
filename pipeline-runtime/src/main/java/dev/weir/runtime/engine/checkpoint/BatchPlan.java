package dev.weir.runtime.engine.checkpoint;

import dev.weir.runtime.common.offsets.OffsetGap;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.deadletter.LetterFile;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.table.Step;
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
 * @param gaps lost input that {@code from} passes over
 * @param redrive for a batch that feeds dead letters instead of the source, the redrive after it
 * @param schema what the messages have brought, up to the batch's last; null where the spec leaves them nothing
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
        @Nullable SourceSchema schema) {
    private static final DateTimeFormatter STAMP =
            DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmssSSS'Z'").withZone(ZoneOffset.UTC);

    public BatchPlan {
        Stream.of(from, until, ends, topicIds, watermark, plannedAt, gaps).forEach(Objects::requireNonNull);
    }

    public BatchPlan withSchema(SourceSchema inForce) {
        return new BatchPlan(
                batchId,
                from,
                until,
                ends,
                topicIds,
                watermark,
                plannedAt,
                gaps,
                redrive,
                inForce.equals(SourceSchema.NONE) ? null : inForce);
    }

    /** No further than that in the partitions that it names. */
    public BatchPlan endingAt(Offsets end) {
        Offsets sooner = end.only(end.behind(until).keySet()).orElse(until);
        return new BatchPlan(batchId, from, sooner, ends, topicIds, watermark, plannedAt, gaps, redrive, schema);
    }

    /** The plan that a step was made of, but for its gaps and its schema. */
    public static BatchPlan of(Step step, Offsets position, Map<String, String> topicIds) {
        Offsets from = step.from().orElse(position);
        Offsets until = step.until().orElse(from);
        return new BatchPlan(
                step.batchId(),
                from,
                until,
                step.backlog().orElse(until),
                topicIds,
                step.watermark(),
                step.plannedAt(),
                List.of(),
                step.redrive(),
                null);
    }

    public Step step() {
        Set<Partition> waiting = withBacklog();
        // One that waits is named even if it was not read, as it may be new.
        Set<Partition> named = new HashSet<>(from.behind(until).keySet());
        named.addAll(waiting);
        return new Step(
                batchId, from.only(named), until.only(named), ends.only(waiting), watermark, plannedAt, redrive);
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

    /** Names the batch's files: in order of time, and apart from those of any other checkpoint. */
    public String name(UUID queryId) {
        return STAMP.format(plannedAt) + "-" + LetterFile.batchName(queryId, batchId);
    }
}
