package dev.weir.runtime.engine.recovery;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.GroupOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.source.Source;
import dev.weir.runtime.output.table.Marker;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * Where {@code route.by} begins to name records when it has no checkpoint. After the loss of the volume it reads the topics again, to find every table
 * and what each still lacks. The consumer group has the position of the table that was furthest behind, and as its origin where the rule took effect.
 *
 * @param ruleFrom the first offsets that the rule has named
 * @param knownFrom before these offsets, a table may have records of which nothing is known
 */
public record RouterStart(Commit first, Offsets ruleFrom, Offsets knownFrom, Loss loss) {

    /**
     * What is known of the time before a checkpoint was lost.
     *
     * @param committed before these offsets, every table had committed all of its records
     * @param named no record from these offsets on had been named
     * @param restoredAt when the backup was restored, if one was
     */
    public record Loss(
            Offsets committed, Offsets named, @Nullable Instant restoredAt) {

        static final Loss NONE = new Loss(Offsets.NONE, Offsets.NONE, null);
    }

    /** The group's offsets, if the same pipeline has committed them in this epoch. */
    public static Optional<GroupOffsets> earlierRun(Optional<GroupOffsets> group, PipelineSpec spec, Source source) {
        return group.filter(found -> !found.foreign()
                && found.committedAny()
                && found.epoch() == spec.checkpoint().epoch()
                && String.valueOf(found.lineage()).startsWith(lineage(spec, source, "")));
    }

    public static Loss lossOf(
            Optional<GroupOffsets> earlierRun, AvailableOffsets available, @Nullable Instant restoredAt) {
        return new Loss(
                earlierRun
                        .map(group -> group.offsets().ofTopics(available.sameTopicsAs(group.topicIds())))
                        .orElse(Offsets.NONE),
                available.ends(),
                restoredAt);
    }

    public static Failure ruleIsLost() {
        return new Failure(
                Reason.STATE_LOST,
                "The checkpoint is lost, and with it an earlier spec.route.by, which has named records that some table may still lack. If the edit came with the loss, revert it until the tables have caught up. Otherwise restore the volume, or raise spec.checkpoint.epoch and name a new sink.");
    }

    /** The lineage of the group's offsets: that of any pipeline, and then what identifies the rules that hold from these offsets on. */
    public static String lineage(PipelineSpec spec, Source source, String rules) {
        return PipelineComponents.lineageOf(spec, source) + "/" + rules;
    }

    public static RouterStart of(
            Pipeline pipeline, Volume volume, Source source, String rule, AvailableOffsets available, Instant now)
            throws IOException {
        PipelineSpec spec = pipeline.spec();
        Optional<GroupOffsets> group = source.groupOffsets(available);
        Optional<GroupOffsets> earlierRun = earlierRun(group, spec, source);
        boolean tablesAreLost = earlierRun.isPresent() && tablesAreLost(spec, volume);
        // Each table takes its own position over from a predecessor.
        Commit first = new FirstPosition(
                        new Pipeline(
                                pipeline.namespace(), pipeline.name(), spec.edited(json -> json.remove("renamedFrom"))),
                        earlierRun.map(GroupOffsets::lineage).orElse(lineage(spec, source, rule)),
                        () -> source.start(available),
                        new BackupState(false, false, Optional.empty(), null, null),
                        Optional.of(Marker.NONE).filter(any -> tablesAreLost),
                        available,
                        now)
                .of(tablesAreLost ? group.map(GroupOffsets::withoutOrigin) : group);
        if (earlierRun.isEmpty() || tablesAreLost) {
            boolean continues = group.filter(found -> !found.foreign()).isPresent()
                    && requireNonNull(spec.source().kafka()).startsAtGroup();
            return new RouterStart(first, first.position(), continues ? Offsets.NONE : first.position(), Loss.NONE);
        }
        if (!lineage(spec, source, rule).equals(earlierRun.get().lineage())) {
            throw ruleIsLost();
        }
        Offsets ruleFrom = requireNonNullElse(earlierRun.get().origin(), Offsets.NONE);
        // Without markers, a table would take again all that it is given.
        Commit resumed = spec.keepsMarkers()
                ? rewound(first, ruleFrom, available, now)
                : first.withRoute(first.route().withOrigin(first.position()));
        return new RouterStart(resumed, ruleFrom, Offsets.NONE, lossOf(earlierRun, available, null));
    }

    /** Whether the tables lay on the volume, and none is left. The epoch is then read again as a whole, by today's rule. */
    private static boolean tablesAreLost(PipelineSpec spec, Volume volume) throws IOException {
        SinkSpec.Kind sink = spec.sink().kind();
        if (!spec.writesToCheckpointVolume() || !sink.targetField().equals("path")) {
            return false;
        }
        Path any = volume.resolve(StringUtils.substringBefore(sink.target(), TableNames.PLACEHOLDER) + "*", null);
        String start = StringUtils.chop(any.getFileName().toString());
        return DurableFiles.list(DurableFiles.parentOf(any)).stream()
                .noneMatch(entry -> entry.getFileName().toString().startsWith(start));
    }

    private static Commit rewound(Commit atTheGroup, Offsets ruleFrom, AvailableOffsets available, Instant now) {
        Map<Partition, Long> position = new HashMap<>(atTheGroup.position().byPartition());
        position.replaceAll((partition, offset) -> Math.min(
                offset,
                Math.max(ruleFrom.getOrZero(partition), available.earliest().getOrZero(partition))));
        return Commit.start(new Offsets(position), atTheGroup.topicIds())
                .withIncident(
                        Incident.Kind.RESUMED_FROM_CONSUMER_GROUP,
                        now,
                        "The checkpoint was lost. Reads the topics again to find the tables, and each goes on exactly from its marker.");
    }
}
