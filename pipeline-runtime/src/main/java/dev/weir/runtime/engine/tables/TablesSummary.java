package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.Durations;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.BackupStatus;
import dev.weir.api.status.DeadLetterStatus;
import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.LookupStatus;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.RebuildStatus;
import dev.weir.api.status.Situation;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Tables;
import dev.weir.api.status.Warning;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.input.format.decoder.Undeclared;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.commons.lang3.ObjectUtils;
import org.jspecify.annotations.Nullable;

/**
 * The status of a pipeline, as the sum of its tables'.
 *
 * @param surplus the names that have no table because of {@code route.maxTables}
 * @param router under {@code route.by}, the position that all tables have reached, and the records that fit none
 */
record TablesSummary(PipelineSpec spec, List<TableView> tables, List<String> surplus, Optional<Progress> router) {
    private static final int MAX_NAMED = 5;
    private static final int MAX_INCIDENTS = 10;
    private static final int MAX_CHECKS = 64;

    private record Part(String name, Progress progress) {}

    /** The first case that applies wins. */
    Situation situation() {
        List<TableView> hanging = where(TableView::hangs);
        List<TableView> stalled = where(table -> table.phase() == Phase.FAILED);
        List<TableView> waiting = where(table -> table.phase() == Phase.WAITING);
        if (!hanging.isEmpty()) {
            return Reason.NO_PROGRESS.because(
                    "A batch of " + namesOf(hanging) + " has taken more than "
                            + Durations.format(spec.trigger().stallTimeout())
                            + ". It hangs or is too large: check the sink, lower spec.trigger.maxRecords, or raise spec.trigger.stallTimeout.");
        }
        if (isStarting()) {
            return Reason.STARTING.because("The tables are starting.");
        }
        if (!surplus.isEmpty()) {
            return Reason.TOO_MANY_TABLES.because("There are " + tables.size() + " tables, so these names get none: "
                    + some(surplus, MAX_NAMED) + ". Raise spec.route.maxTables to " + (tables.size() + surplus.size())
                    + ", or skip some in spec.tables. No record is lost while its topic keeps it.");
        }
        if (!stalled.isEmpty()) {
            return Reason.TABLES_STALLED.because(describe(stalled, "stalled"));
        }
        if (!waiting.isEmpty()) {
            return waiting.get(0).situation().reason().because(describe(waiting, "waiting"));
        }
        List<TableView> repairing = where(table -> table.situation().reason().isRepair());
        return repairing.isEmpty()
                ? Reason.RUNNING.because("The pipeline is running.")
                : repairing.get(0).situation().reason().because(describe(repairing, "being repaired"));
    }

    /** The start lasts until some table has had a turn, and each that had stopped has shown whether it goes on. */
    private boolean isStarting() {
        List<TableView> active = where(table -> table.phase() != Phase.SUSPENDED);
        return active.stream().anyMatch(TableView::starting)
                || (!active.isEmpty() && active.stream().allMatch(table -> table.phase() == Phase.STARTING));
    }

    private String describe(List<TableView> some, String state) {
        return some.size() + " of " + tables.size() + " tables " + (some.size() == 1 ? "is " : "are ") + state + ": "
                + namesOf(some) + ". " + some.get(0).name() + " says "
                + some.get(0).situation();
    }

    Progress progress(DeadLetterRoom deadLetters, Optional<Warning> retention) {
        long batches = all(Progress::batchId).mapToLong(id -> id + 1).sum();
        return new Progress(
                        batches == 0 ? null : batches - 1,
                        all(Progress::batchMillis)
                                .max(Comparator.naturalOrder())
                                .orElse(null),
                        router.isPresent() ? router.get().lag() : Long.valueOf(sum(Progress::lag)),
                        all(Progress::lagSeconds).max(Comparator.naturalOrder()).orElse(null),
                        sum(Progress::recordsPerSecond),
                        null,
                        null,
                        router.map(Progress::offsets)
                                .orElseGet(() -> all(Progress::offsets)
                                        .flatMap(List::stream)
                                        .toList()),
                        router.map(Progress::offsetTotal).orElseGet(() -> sum(Progress::offsetTotal)),
                        all(Progress::records).reduce(Ledger.EMPTY, Ledger::plus),
                        orNull(incidents()),
                        orNull(Stream.concat(retention.stream(), warnings()).toList()),
                        diagnostics(deadLetters),
                        all(Progress::table).reduce(TablesSummary::plus).orElse(null),
                        backup(batches - 1).orElse(null),
                        Tables.of(tables.stream().map(TableView::report).toList()))
                .withMaxPartitions(ProgressTracker.MAX_PARTITIONS_LISTED);
    }

    private List<Incident> incidents() {
        List<Incident> all = parts().flatMap(part -> Stream.ofNullable(
                                part.progress().incidents())
                        .flatMap(List::stream)
                        .map(incident ->
                                new Incident(incident.kind(), incident.at(), part.name() + ": " + incident.message())))
                .sorted(Comparator.comparing(Incident::at))
                .toList();
        return List.copyOf(all.subList(Math.max(0, all.size() - MAX_INCIDENTS), all.size()));
    }

    /** One for each reason, with the first table's message. */
    private Stream<Warning> warnings() {
        Map<String, Map<String, String>> messages = new TreeMap<>();
        parts().forEach(part -> Stream.ofNullable(part.progress().warnings())
                .flatMap(List::stream)
                .forEach(warning -> messages.computeIfAbsent(warning.reason(), first -> new LinkedHashMap<>())
                        .put(part.name(), warning.message())));
        return messages.entrySet().stream()
                .map(byTable -> new Warning(
                        byTable.getKey(),
                        some(byTable.getValue().keySet(), 1) + ": "
                                + byTable.getValue().values().iterator().next()));
    }

    private Diagnostics diagnostics(DeadLetterRoom deadLetters) {
        Map<String, Long> failures = new TreeMap<>();
        all(progress -> progress.diagnostics().checks())
                .flatMap(List::stream)
                .forEach(check -> failures.merge(check.name(), check.failed(), Long::sum));
        int redrive = spec.deadLetter().redrive();
        return new Diagnostics(
                orNull(failures.entrySet().stream()
                        .limit(MAX_CHECKS)
                        .map(check -> new Diagnostics.Check(check.getKey(), check.getValue()))
                        .toList()),
                orNull(tables.stream()
                        .flatMap(table -> Stream.ofNullable(
                                        table.progress().diagnostics().undeclaredFields())
                                .flatMap(List::stream)
                                .map(field -> new Diagnostics.Field(table.name() + ": " + field.name())))
                        .limit(Undeclared.MAX_NAMES)
                        .toList()),
                all(progress -> progress.diagnostics().deadLetterSample())
                        .findFirst()
                        .orElse(null),
                redrive > 0 && tables.stream().allMatch(TableView::redriven) ? redrive : null,
                null,
                deadLetters
                        .status(all(progress -> progress.diagnostics().deadLetters())
                                .mapToLong(DeadLetterStatus::expired)
                                .sum())
                        .orElse(null),
                rebuild(),
                orNull(List.copyOf(all(progress -> progress.diagnostics().lookups())
                        .flatMap(List::stream)
                        .collect(toMap(LookupStatus::name, lookup -> lookup, LookupStatus::plus, TreeMap::new))
                        .values())));
    }

    /** The pipeline's number is done when no table that inherits it is left to rebuild. */
    private @Nullable RebuildStatus rebuild() {
        List<RebuildStatus> underWay = all(progress -> progress.diagnostics().rebuild())
                .filter(status -> status.total() != null)
                .toList();
        int done = tables.stream().allMatch(TableView::rebuilt)
                ? spec.rebuildOrDefault().run()
                : 0;
        return underWay.isEmpty()
                ? RebuildStatus.of(done, null, null)
                : RebuildStatus.of(
                        done,
                        underWay.stream()
                                .mapToLong(status -> requireNonNull(status.read()))
                                .sum(),
                        underWay.stream()
                                .mapToLong(status -> requireNonNull(status.total()))
                                .sum());
    }

    /** The backups are as old as the oldest that lacks a batch, and lack all that any of them does. */
    private Optional<BackupStatus> backup(long batchId) {
        long behind = 0;
        List<Instant> outdated = new ArrayList<>();
        for (Part part : parts().toList()) {
            BackupStatus own = part.progress().backup();
            Long last = part.progress().batchId();
            if (own != null && last != null && own.batchId() < last) {
                behind += last - own.batchId();
                outdated.add(own.at());
            }
        }
        long backedUp = batchId - behind;
        return outdated.stream()
                .min(Comparator.naturalOrder())
                .or(() -> all(Progress::backup).map(BackupStatus::at).max(Comparator.naturalOrder()))
                .map(at -> new BackupStatus(backedUp, at));
    }

    private static TableStatus plus(TableStatus one, TableStatus other) {
        return new TableStatus(
                requireNonNullElse(one.files(), 0L) + requireNonNullElse(other.files(), 0L),
                requireNonNullElse(one.bytes(), 0L) + requireNonNullElse(other.bytes(), 0L),
                ObjectUtils.max(one.lastUpkeep(), other.lastUpkeep()),
                ObjectUtils.min(one.nextPurge(), other.nextPurge()));
    }

    private List<TableView> where(Predicate<TableView> test) {
        return tables.stream().filter(test).toList();
    }

    private <T> Stream<T> all(Function<Progress, @Nullable T> figure) {
        return parts().flatMap(part -> Stream.ofNullable(figure.apply(part.progress())));
    }

    private Stream<Part> parts() {
        return Stream.concat(
                router.stream().map(progress -> new Part("route.by", progress)),
                tables.stream().map(table -> new Part(table.name(), table.progress())));
    }

    private long sum(Function<Progress, @Nullable Long> figure) {
        return all(figure).mapToLong(Long::longValue).sum();
    }

    private static <T> @Nullable List<T> orNull(List<T> list) {
        return list.isEmpty() ? null : list;
    }

    private static String namesOf(List<TableView> some) {
        return some(some.stream().map(TableView::name).toList(), MAX_NAMED);
    }

    static String some(Collection<String> names, int named) {
        return names.stream().limit(named).collect(joining(", "))
                + (names.size() > named ? " and " + (names.size() - named) + " more" : "");
    }
}
