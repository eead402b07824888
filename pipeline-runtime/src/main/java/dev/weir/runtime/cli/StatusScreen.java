package dev.weir.runtime.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.weir.api.Json;
import dev.weir.api.Table;
import dev.weir.api.spec.Mode;
import dev.weir.api.status.Condition;
import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Phase;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.TableReport;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Tables;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Renders a status as one screen of tables. The first has the columns of {@code kubectl get}. */
record StatusScreen(
        String name, Mode mode, PipelineStatus status, boolean specUnobserved, boolean driverGone, Instant now) {
    private static final int MAX_PARTITIONS = 16;

    String render() {
        Progress progress = status.progress();
        List<String> parts = new ArrayList<>();
        parts.add(new Table("NAME", "MODE", "PHASE", "READY", "LAG", "RATE", "WATERMARK")
                .row(
                        name,
                        word(mode),
                        word(status.phase()),
                        status.condition(Condition.READY).map(Condition::status).orElse(null),
                        progress.lag(),
                        progress.recordsPerSecond(),
                        progress.watermark())
                .toString());
        age().ifPresent(parts::add);
        if (progress.ofTables().tableCount() != null) {
            parts.add(tables(progress.ofTables()));
        } else {
            partitions(progress).ifPresent(parts::add);
        }
        Ledger records = progress.records();
        if (records != null) {
            parts.add(totals(records));
        }
        TableStatus table = progress.table();
        if (table != null) {
            parts.add(new Table("TABLE FILES", "BYTES", "LAST UPKEEP", "NEXT PURGE")
                    .row(table.files(), table.bytes(), table.lastUpkeep(), table.nextPurge())
                    .toString());
        }
        List<String> findings = progress.diagnostics().sentences();
        if (!findings.isEmpty()) {
            parts.add(String.join("\n", findings));
        }
        if (progress.incidents() != null) {
            parts.add(progress.incidents().stream()
                    .map(incident -> incident.at() + "   " + incident)
                    .collect(joining("\n")));
        }
        if (progress.warnings() != null) {
            parts.add(progress.warnings().stream()
                    .map(warning -> "Warning: " + warning)
                    .collect(joining("\n")));
        }
        parts.addAll(pods());
        status.situation().ifPresent(situation -> parts.add(situation.toString()));
        if (specUnobserved) {
            parts.add(
                    "The operator has not yet seen the latest spec. If that lasts, check that it runs, and serves this namespace.");
        }
        return String.join("\n\n", parts);
    }

    private static Optional<String> partitions(Progress progress) {
        return Optional.ofNullable(progress.offsets()).map(all -> {
            var offsets = new Table("TOPIC", "PARTITION", "OFFSET", "END", "LAG");
            requireNonNull(progress.withMaxPartitions(MAX_PARTITIONS).offsets())
                    .forEach(each ->
                            offsets.row(each.topic(), each.partition(), each.offset(), each.endOffset(), each.lag()));
            int more = all.size() - MAX_PARTITIONS;
            return offsets + (more > 0 ? "\n(and " + more + " that are less far behind; -o json has them)" : "");
        });
    }

    private static String tables(Tables tables) {
        var rows = new Table("TABLE", "PHASE", "REASON", "LAG", "READ", "WRITTEN", "DEAD LETTERS");
        var messages = new StringBuilder();
        for (TableReport table : tables.listed()) {
            Ledger records = requireNonNullElse(table.records(), Ledger.EMPTY);
            rows.row(
                    table.name(),
                    word(table.phase()),
                    table.reason().publicName(),
                    table.lag(),
                    records.read(),
                    records.written(),
                    records.deadLettered());
            if (table.message() != null && table.phase() != Phase.SUSPENDED) {
                messages.append("\n\n").append(table.name()).append(": ").append(table.message());
            }
        }
        int more = requireNonNullElse(tables.tableCount(), 0) - tables.listed().size();
        return rows + (more > 0 ? "\n(and " + more + " that are less far behind; --table shows any)" : "") + messages;
    }

    private static String totals(Ledger records) {
        return new Table(
                                "READ",
                                "ACCEPTED",
                                "DUPLICATES",
                                "LATE",
                                "REJECTED",
                                "TOMBSTONES",
                                "SKIPPED",
                                "WRITTEN",
                                "REFUSED")
                        .row(
                                records.read(),
                                records.accepted(),
                                records.duplicates(),
                                records.late(),
                                records.rejected(),
                                records.tombstones(),
                                records.skipped(),
                                records.written(),
                                records.refused())
                + (records.degraded() + records.failed() + records.redriven() + records.deleted() == 0
                        ? ""
                        : "\n\n"
                                + new Table("DEGRADED", "FAILED", "REDRIVEN", "DELETED")
                                        .row(
                                                records.degraded(),
                                                records.failed(),
                                                records.redriven(),
                                                records.deleted()))
                + (records.filtered() + records.partlyLate() + records.partialWindows() == 0
                        ? ""
                        : "\n\n"
                                + new Table("FILTERED", "PARTLY LATE", "PARTIAL WINDOWS")
                                        .row(records.filtered(), records.partlyLate(), records.partialWindows()));
    }

    /** Says how old the status is. Without a running driver the source may have grown since, and without an operator the status does not show that. */
    private Optional<String> age() {
        return Optional.ofNullable(status.observedAt()).map(seen -> {
            String when = seen + ", " + abbreviate(Duration.between(seen, now)) + " ago.";
            if (driverGone) {
                return "No driver is running, and the operator has not said so; check that it runs. This status is as of "
                        + when;
            }
            return (status.progress().lag() != null && status.progress().recordsPerSecond() == null
                            ? "The lag is as of "
                            : "The status last changed at ")
                    + when;
        });
    }

    private static String abbreviate(Duration age) {
        if (age.toHours() >= 2) {
            return age.toDays() >= 2 ? age.toDays() + "d" : age.toHours() + "h";
        }
        return age.toMinutes() >= 2 ? age.toMinutes() + "m" : Math.max(0, age.toSeconds()) + "s";
    }

    private static @Nullable String word(@Nullable Enum<?> value) {
        return value == null ? null : Json.MAPPER.valueToTree(value).asText();
    }

    private List<String> pods() {
        List<String> parts = new ArrayList<>();
        DriverStatus driver = status.operatorStatus().driver();
        if (driver != null && driver.lastRestart().cause() != null) {
            parts.add("Restarts: " + driver.restarts() + ". The last driver ended with "
                    + driver.lastRestart().cause().publicName() + ": "
                    + driver.lastRestart().message());
        }
        Scaling scaling = status.operatorStatus().scaling();
        if (scaling != null && (scaling.executors() > 0 || scaling.message() != null)) {
            parts.add("Executors: " + scaling.executors() + "."
                    + (scaling.message() == null ? "" : " " + scaling.message()));
        }
        return parts;
    }
}
