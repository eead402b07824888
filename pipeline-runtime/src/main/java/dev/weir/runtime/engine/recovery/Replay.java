package dev.weir.runtime.engine.recovery;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.lookup.LookupPlan;
import dev.weir.runtime.input.lookup.LookupUse;
import dev.weir.runtime.output.table.JournalEntry;
import dev.weir.runtime.output.table.Marker;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;

/**
 * The batches by which a checkpoint is behind its table. Running them again with their recorded offsets and watermarks, without writing to the table,
 * gives the same state and the same dead letters.
 */
public record Replay(Marker marker, Map<Long, JournalEntry> entries) {
    /** Empty unless every batch up to the marker's is in the journal, or in the marker's trail. */
    static Optional<Replay> of(Marker marker, long after, List<JournalEntry> journal) {
        // A batch that left no marker may have been lost with the volume, and planned anew under the same number.
        Map<Long, JournalEntry> entries = Stream.concat(
                        journal.stream(), requireNonNullElse(marker.trail(), List.<JournalEntry>of()).stream())
                .filter(entry -> entry.batchId() > after && entry.batchId() <= marker.batchId())
                .collect(toMap(
                        JournalEntry::batchId,
                        entry -> entry,
                        BinaryOperator.maxBy(Comparator.comparing(JournalEntry::plannedAt))));
        return entries.size() == marker.batchId() - after ? Optional.of(new Replay(marker, entries)) : Optional.empty();
    }

    /** Whether the source still has every record that these batches read. */
    boolean isPossible(Commit last, AvailableOffsets available) {
        return entries.values().stream()
                .allMatch(entry -> entry.from().behind(entry.until()).keySet().stream()
                        .allMatch(partition -> available.ends().has(partition)
                                && isSameTopic(partition, last.topicIds(), available)
                                && isSameTopic(partition, marker.topicIds(), available)
                                && available.earliest().get(partition)
                                        <= entry.from().get(partition)
                                && available.ends().get(partition)
                                        >= entry.until().get(partition)));
    }

    /** The folder that has all files of lookups that these batches read. Empty if none has, or the batches had other lookups than the spec. */
    public Optional<Path> lookupFolderOf(PipelineComponents components) {
        List<LookupUse> uses = LookupUse.allOf(components.spec());
        List<LookupPlan> plans = entries.values().stream()
                .map(entry -> requireNonNullElse(entry.lookups(), LookupPlan.NONE))
                .distinct()
                .toList();
        return Stream.of(
                        components.checkpoint().restoredLookups(),
                        components.lookups().folder())
                .filter(folder -> plans.stream()
                        .allMatch(plan -> components.lookups().fits(uses, plan)
                                && plan.files().stream().allMatch(file -> Files.exists(folder.resolve(file)))))
                .findFirst();
    }

    private static boolean isSameTopic(Partition partition, Map<String, String> ids, AvailableOffsets available) {
        return !ids.containsKey(partition.topic()) || available.mayBeSameTopic(partition.topic(), ids);
    }

    public BatchPlan planAfter(Commit last) {
        return BatchPlan.of(requireNonNull(entries.get(last.batchId() + 1)), last.position(), marker.topicIds());
    }

    /** Gives the commit of the replay's last batch the marker's totals and an incident. Any other commit is returned unchanged. */
    public Commit settle(Commit replayed, Instant now) {
        if (replayed.batchId() < marker.batchId()) {
            return replayed;
        }
        Ledger ours = replayed.records();
        Ledger theirs = marker.records();
        // Accepted records and duplicates are compared together, because in upsert mode only the table tells them
        // apart.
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
