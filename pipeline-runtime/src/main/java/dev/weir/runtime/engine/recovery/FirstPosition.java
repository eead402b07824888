package dev.weir.runtime.engine.recovery;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Table;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;

/**
 * Decides where an epoch begins that neither the checkpoint nor the table knows. The pipeline resumes from its consumer group only if the table cannot
 * tell what it holds. Otherwise the group shows whether the epoch has run before, and so whether the table has lost its rows.
 *
 * @param lineage as {@link PipelineComponents#lineage} gives it
 * @param specStart asks the source where the spec's {@code startAt} or {@code startOffsets} lies
 * @param inSink as {@link Table#marker} gives it
 */
record FirstPosition(
        Pipeline pipeline,
        String lineage,
        Supplier<Offsets> specStart,
        BackupState backup,
        Optional<Marker> inSink,
        AvailableOffsets available,
        Instant now) {
    Commit of(Optional<GroupOffsets> group) {
        PipelineSpec spec = pipeline.spec();
        boolean takesTheGroup =
                spec.source().kafka() != null && spec.source().kafka().startsAtGroup();
        if (!takesTheGroup
                && group.filter(GroupOffsets::foreign).isPresent()
                && spec.source().kafka() != null) {
            throw new InvalidSpecException(
                    "spec.source.kafka.consumerGroup",
                    "is " + pipeline.consumerGroup()
                            + ", which holds another consumer's offsets; to take them over, set spec.source.kafka.startAt: group, or else name a group of this pipeline's own");
        }
        Optional<GroupOffsets> earlierRun = group.filter(found -> !found.foreign()
                        && (found.lineage() == null || found.lineage().equals(lineage)))
                .filter(found -> inSink.isEmpty()
                        ? new Compatibility(spec).isOfThisEpoch(found.epoch(), "The consumer group")
                        : found.epoch() == spec.checkpoint().epoch());
        if (earlierRun.isPresent()) {
            return inSink.isPresent() && earlierRun.get().committedAny()
                    ? rebuilt(earlierRun.get())
                    : resumed(earlierRun.get());
        }
        return afresh(group, takesTheGroup);
    }

    private Commit afresh(Optional<GroupOffsets> group, boolean takesTheGroup) {
        boolean isUnknown = group.isEmpty() && inSink.filter(Marker::wasStored).isEmpty();
        // One of many tables may have appeared later, and then neither a group nor a predecessor knows it.
        boolean mayBeNew = pipeline.table() != null && isUnknown;
        if (takesTheGroup && !mayBeNew) {
            return takenOver(group);
        }
        if (pipeline.predecessor().isPresent() && isUnknown && !mayBeNew) {
            throw new InvalidSpecException(
                    "spec.renamedFrom",
                    "names " + pipeline.spec().renamedFrom()
                            + ", of which neither the sink nor the volume has a position; correct it, set spec.checkpoint.claimName to that pipeline's claim, or remove it to start afresh");
        }
        return Commit.start(specStart.get(), available.topicIds());
    }

    /** Starts at the group's offsets. The last epoch's marker is preferred, because the pipeline's own offsets may be a batch behind it. */
    private Commit takenOver(Optional<GroupOffsets> group) {
        Optional<Marker> exact = inSink.filter(marker -> marker.batchId() >= 0
                && group.filter(found -> found.foreign() || marker.position().distanceTo(found.offsets()) > 0)
                        .isEmpty());
        return exact.map(marker -> start(marker.position(), marker.topicIds()))
                .or(() -> group.map(found -> start(found.offsets(), found.topicIds())))
                .orElseThrow(
                        () -> new InvalidSpecException(
                                "spec.source.kafka.startAt",
                                "is group, but the group "
                                        + pipeline.consumerGroup()
                                        + " has no offsets of the topic; correct spec.source.kafka.consumerGroup, or start at earliest"));
    }

    private Commit resumed(GroupOffsets group) {
        if (group.committedAny()) {
            new Compatibility(pipeline.spec()).requireNoState(group.offsets(), "the consumer group", backup);
        }
        Commit first = start(group.offsets(), group.topicIds());
        return (group.committedAny() ? Commit.start(first.position(), first.topicIds(), group.origin()) : first)
                .withIncident(
                        Incident.Kind.RESUMED_FROM_CONSUMER_GROUP,
                        now,
                        "There is no checkpoint. Resumed from the consumer group, which may be a batch behind; to start afresh instead, raise spec.checkpoint.epoch. Its offsets: "
                                + group.offsets());
    }

    private Commit rebuilt(GroupOffsets group) {
        Offsets origin = origin(group)
                .filter(offsets -> group.offsets().partitions().stream()
                        .allMatch(partition -> isStillHeld(partition, offsets.getOrZero(partition), group)))
                .orElseThrow(
                        () -> new Failure(
                                Reason.SINK_BEHIND,
                                "The checkpoint is lost, and the sink has none of this epoch's rows. The consumer group shows that it had read up to "
                                        + group.offsets()
                                        + ", and Weir cannot read again all that the sink had. Bring the volume or the sink back. Or, to start afresh with what the topic has, raise spec.checkpoint.epoch and set spec.source.kafka.startAt to earliest."));
        return start(
                        new Offsets(group.offsets().partitions().stream()
                                .collect(toMap(partition -> partition, origin::getOrZero))),
                        available.topicIds())
                .withIncident(
                        Incident.Kind.REBUILT,
                        now,
                        "The checkpoint is lost, and the sink has none of this epoch's rows. Reads the topic again from where the epoch began.");
    }

    private Optional<Offsets> origin(GroupOffsets group) {
        KafkaSourceSpec kafka = requireNonNull(pipeline.spec().source().kafka());
        if (kafka.startsAtGroup() && group.epoch() > 0) {
            // The table has also lost the rows of the previous epoch, which this one continued.
            return Optional.empty();
        }
        if (group.origin() != null || kafka.startsAtLatest() || kafka.startsAtGroup()) {
            return Optional.ofNullable(group.origin());
        }
        // A start at the topic's earliest offset is no proof, because retention may have moved that since.
        return Optional.of(specStart.get())
                .filter(start -> start.partitions().stream()
                        .allMatch(partition -> start.get(partition) == 0
                                || kafka.startOffsets() != null
                                || start.get(partition) > available.earliest().get(partition)));
    }

    private boolean isStillHeld(Partition partition, long from, GroupOffsets group) {
        return available.mayBeSameTopic(partition.topic(), group.topicIds())
                && available.earliest().get(partition) <= from;
    }

    private Commit start(Offsets position, Map<String, String> topicIds) {
        Map<String, String> ids = new TreeMap<>(available.topicIds());
        ids.putAll(topicIds);
        return Commit.start(position.orElse(available.earliest()), ids);
    }
}
