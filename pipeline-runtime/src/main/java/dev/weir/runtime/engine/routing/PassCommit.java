package dev.weir.runtime.engine.routing;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.Sets;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Sensitive;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.WarningState;
import dev.weir.runtime.input.route.Nameless;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** Builds the commit of a pass. Its ledger has only the records that fit no table, as each table counts its own. */
record PassCommit(PipelineSpec spec, BatchPlan plan, Commit last, List<Nameless.Totals> nameless) {

    /** Names that {@code spec.tables} skips are remembered too, so that their tables are whole if they are wanted later. */
    static final int MAX_SKIPPED_NAMES = 1000;

    private static final int MAX_NAMED = 5;

    /** @param further staged files besides the dead letters of the records that fit no table */
    Commit commit(boolean anyNamed, Collection<VolumeStaging.File> further) {
        var counted = new Ledger(
                        0,
                        0,
                        0,
                        sum(Nameless.Totals::rejected),
                        sum(Nameless.Totals::tombstones),
                        0,
                        0,
                        0,
                        0,
                        0,
                        0,
                        0,
                        0,
                        0,
                        0)
                .plus(Ledger.Count.SKIPPED, plan.lostOffsets());
        WarningState warnings = last.warningState();
        var commit = new Commit(
                plan.batchId(),
                last.route()
                        .withPosition(plan.until(), plan.topicIds())
                        .withRecords(last.records()
                                .plus(
                                        plan.redrive() == null
                                                ? counted
                                                : counted.plus(Ledger.Count.REDRIVEN, counted.read())))
                        .withRedrive(requireNonNullElse(plan.redrive(), last.redrive())),
                last.query(),
                0,
                Stream.concat(nameless.stream().flatMap(part -> part.deadLetters().stream()), further.stream())
                        .toList(),
                warnings.plusBatch(
                        warnings.rejected().plusBatch(anyNamed, sum(Nameless.Totals::trailing), sample().orElse(null)),
                        warnings.refused(),
                        warnings.outOfDate(),
                        List.of(),
                        plan.plannedAt()),
                (plan.redrive() == null ? last.counters() : last.counters().withoutSample())
                        .plusBatch(plan, List.of(), sample(), Map.of()));
        return commit.withGapsOf(plan);
    }

    private long sum(ToLongFunction<Nameless.Totals> count) {
        return nameless.stream().mapToLong(count).sum();
    }

    private Optional<String> sample() {
        return nameless.stream()
                .map(Nameless.Totals::sample)
                .filter(Objects::nonNull)
                .findFirst();
    }

    /** Stalls before a wrong rule turns the topic into dead letters, or into a table for each record. The pass stays uncommitted. */
    void requireSane(Named before, Named next, List<String> tables) {
        int limit = spec.deadLetter().stallAfter();
        long rejected = next.last().records().rejected();
        Set<String> names = next.index().spans().keySet();
        if (limit > 0 && rejected >= limit && names.isEmpty() && sample().isPresent()) {
            throw new Failure(
                    Reason.ALL_RECORDS_REJECTED,
                    "None of the " + rejected + " records so far has a table, such as " + sample().get()
                            + ". Correct spec.route.by or spec.source, and they are read again; or set spec.deadLetter.stallAfter to 0 to go on.");
        }
        int maxTables = spec.routeOrDefault().maxTables();
        Set<String> added = Sets.difference(names, before.index().spans().keySet());
        if (!added.isEmpty() && (tables.size() > maxTables || names.size() - tables.size() > MAX_SKIPPED_NAMES)) {
            // Names that get no table may be any value of a record.
            String some =
                    Sensitive.of(", such as " + added.stream().limit(MAX_NAMED).collect(joining(", ")));
            throw new Failure(
                    Reason.TOO_MANY_TABLES,
                    "In " + plan.ranges() + ", spec.route.by gives " + added.size() + " new names" + some + ". "
                            + (tables.size() > maxTables
                                    ? "That would make " + tables.size()
                                            + " tables. Raise spec.route.maxTables, skip some in spec.tables, or correct spec.route.by."
                                    : "More than " + MAX_SKIPPED_NAMES
                                            + " would be skipped. Have spec.route.by give one name to all that are not wanted.")
                            + " No record is lost while its topic keeps it.");
        }
    }
}
