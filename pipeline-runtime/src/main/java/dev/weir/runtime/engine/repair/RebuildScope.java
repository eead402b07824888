package dev.weir.runtime.engine.repair;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Maps;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.OffsetGap;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.output.table.Provenance;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Works out which offsets a rebuild reads. It throws a {@link Failure} if the topic no longer holds all that the rows came from. */
public record RebuildScope(PipelineComponents components, Commit last, AvailableOffsets available) {

    /** What a rebuild reads. Both have every partition that the topics have. */
    public record Span(Offsets from, Offsets until) {
        public long size() {
            return from.distanceTo(until);
        }
    }

    /**
     * Where the table's rows begin in the topics.
     *
     * @param hasOtherRows whether it also has rows that are older than the topics' first records, or from somewhere else
     */
    record Start(Offsets offsets, boolean hasOtherRows) {}

    public static Failure refusal(Commit last, String why) {
        return new Failure(
                Reason.REBUILD_REFUSED,
                "The table is left as it is. " + why + " To call the rebuild off, set spec.rebuild.run to "
                        + last.repairs().run() + ".");
    }

    /** {@code stored} counts the table's rows. */
    public Span ofTheWholeTable(long stored) throws IOException {
        Start start = start(stored);
        if (start.hasOtherRows()) {
            throw refusal(
                    last,
                    "It has rows that this pipeline has not written, and a rebuild would remove them. Rebuild a range that lies after them, or delete all of its rows first.");
        }
        List<OffsetGap> gaps = gapsFrom(start.offsets());
        if (!gaps.isEmpty()) {
            throw refusal(
                    last,
                    "The topic no longer holds records that its rows may have come from: "
                            + Situation.shorten(OffsetGap.describe(gaps), 800) + ". "
                            + (components.plan().mergesChanges()
                                            && components.plan().enveloped()
                                    ? "To take a snapshot instead, set spec.source.debezium.signalTopic."
                                    : "Rebuild only a later range, with spec.rebuild.column and spec.rebuild.from."));
        }
        return spanOf(start.offsets(), last.position());
    }

    /** An earlier epoch, or an earlier job, may have written the records before this epoch's origin. */
    Start start(long stored) {
        if (last.redrive().handed() != null) {
            throw refusal(
                    last,
                    "Some of its records had no table until a redrive, and spec.route.by would not give them to it again.");
        }
        if (last.repairs().snapshotAt() != null
                && !components.spec().rebuildOrDefault().hasRange()) {
            throw refusal(
                    last,
                    "It was resynced from a snapshot, as the topic did not show every change. To take another, set spec.source.debezium.signalTopic.");
        }
        Offsets origin = requireNonNullElse(last.route().origin(), Offsets.NONE);
        long written = last.records().written();
        boolean hasKeys = components.plan().changelog() != PipelinePlan.ChangelogMode.INSERT_ONLY;
        boolean hasEarlierEpoch = components.plan().epoch() > 0;
        Provenance.Inherited inherited = last.repairs().provenance().inherited();
        // Where that is not on record, only the counts can show it.
        boolean mayInherit = inherited == null ? hasEarlierEpoch : inherited != Provenance.Inherited.NOTHING;
        boolean inherits = stored > written || (mayInherit && stored > 0 && (hasKeys || stored != written));
        boolean isOwn =
                inherited == null ? hasEarlierEpoch : inherited == Provenance.Inherited.ROWS_OF_AN_EARLIER_EPOCH;
        Offsets offsets = new Offsets(
                Maps.toMap(last.position().partitions(), partition -> inherits ? 0 : origin.getOrZero(partition)));
        // A resync's snapshot has replaced all that came before it.
        return last.repairs().snapshotAt() != null
                ? new Start(offsets.atLeast(last.repairs().snapshotAt()), false)
                : new Start(offsets, inherits && !isOwn);
    }

    /** What the topics have lost of the records from these offsets up to the table's position. */
    List<OffsetGap> gapsFrom(Offsets start) throws IOException {
        Map<String, String> ids = new TreeMap<>(last.topicIds());
        ids.putAll(
                last.repairs().snapshotAt() == null
                        ? components.checkpoint().start().topicIds()
                        : Map.of());
        Offsets from = available.pastForeign(start);
        return Stream.concat(
                        OffsetGap.between(from, ids, available).stream()
                                .filter(gap -> from.behind(last.position()).containsKey(gap.partition())
                                        || !available.mayBeSameTopic(
                                                gap.partition().topic(), ids)),
                        OffsetGap.between(last.position(), last.topicIds(), available).stream()
                                .filter(gap -> gap.offsets() == 0))
                .distinct()
                .toList();
    }

    Span spanOf(Offsets from, Offsets until) {
        Offsets first = available.within(from, 0).orElse(available.earliest());
        return new Span(first, available.within(until, 0).atLeast(first));
    }
}
