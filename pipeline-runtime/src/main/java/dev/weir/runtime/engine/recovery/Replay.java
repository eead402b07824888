package dev.weir.runtime.engine.recovery;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.offsets.TopicIds;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Step;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;

/**
 * The batches by which a checkpoint is behind its sink. Run again with their own ranges and watermarks, and without the
 * sink, they give the same state and the same dead letters.
 */
public record Replay(Marker marker, Map<Long, Step> steps) {
    /** Empty unless every batch up to the marker's is among these steps, or in the marker's trail. */
    static Optional<Replay> of(Marker marker, long after, List<Step> journal) {
        // A batch that left no marker may have been lost with the volume, and planned anew under the same number.
        Map<Long, Step> steps = Stream.concat(
                        journal.stream(), requireNonNullElse(marker.trail(), List.<Step>of()).stream())
                .filter(step -> step.batchId() > after && step.batchId() <= marker.batchId())
                .collect(toMap(
                        Step::batchId, step -> step, BinaryOperator.maxBy(Comparator.comparing(Step::plannedAt))));
        return steps.size() == marker.batchId() - after ? Optional.of(new Replay(marker, steps)) : Optional.empty();
    }

    /** Whether the source still has every record that these batches read. */
    boolean isPossible(Commit last, AvailableOffsets available) {
        return steps.values().stream()
                .allMatch(step -> step.from().behind(step.until()).keySet().stream()
                        .allMatch(partition -> available.ends().has(partition)
                                && isSameTopic(partition, last.topicIds(), available)
                                && isSameTopic(partition, marker.topicIds(), available)
                                && available.earliest().get(partition)
                                        <= step.from().get(partition)
                                && available.ends().get(partition)
                                        >= step.until().get(partition)));
    }

    private static boolean isSameTopic(Partition partition, Map<String, String> ids, AvailableOffsets available) {
        String id = ids.get(partition.topic());
        return id == null || TopicIds.mayBeTheSame(id, available.topicIds().get(partition.topic()));
    }

    public BatchPlan planAfter(Commit last) {
        return BatchPlan.of(requireNonNull(steps.get(last.batchId() + 1)), last.position(), marker.topicIds());
    }

    /** The last batch takes the sink's totals, and the incident. Any other stays as it is. */
    public Commit settle(Commit replayed, Instant now) {
        if (replayed.batchId() < marker.batchId()) {
            return replayed;
        }
        Ledger ours = replayed.records();
        Ledger theirs = marker.records();
        // How many are duplicates is, in an upsert, for the sink to say.
        boolean same = ours.accepted() + ours.duplicates() == theirs.accepted() + theirs.duplicates()
                && ours.late() == theirs.late();
        return replayed.withTotalsOf(marker)
                .withIncident(
                        Incident.Kind.RESTORED_FROM_BACKUP,
                        now,
                        "The checkpoint was lost or behind. Restored it, and read the records again up to the sink's batch "
                                + marker.batchId() + " without writing them."
                                + (same
                                        ? ""
                                        : " They did not come out as before, as after a compaction of the topic or an edit, so the state may differ: "
                                                + ours.summary() + "."));
    }
}
