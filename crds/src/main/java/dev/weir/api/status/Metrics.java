package dev.weir.api.status;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Renders statuses in Prometheus's text format. An unknown value has no sample, except that the ledger's counters start at
 * zero. The metric names are public API.
 */
public final class Metrics {
    public static final String CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

    private final Map<String, StringBuilder> families = new TreeMap<>();
    private final Instant now;

    public Metrics(Instant now) {
        this.now = now;
    }

    public Metrics add(String namespace, String name, PipelineStatus status) {
        String pipeline = label("namespace", namespace) + "," + label("pipeline", name);
        status.situation().ifPresent(situation -> {
            Health health = situation.reason().health();
            gauge("ready", "Whether the pipeline is Ready.", pipeline, health == Health.READY ? 1 : 0);
            gauge("stalled", "Whether the pipeline needs a person.", pipeline, health.stalled() ? 1 : 0);
            gauge(
                    "reason",
                    "The reason of the Ready condition.",
                    pipeline + "," + label("reason", situation.reason().publicName()),
                    1);
        });
        progress(pipeline, status.progress());
        DriverStatus driver = status.operatorStatus().driver();
        Optional.ofNullable(driver)
                .flatMap(DriverStatus::situation)
                .or(status::situation)
                .ifPresent(situation -> gauge(
                        "driver_ready",
                        "Whether the driver is Ready, be it with the last good spec.",
                        pipeline,
                        situation.reason().health() == Health.READY ? 1 : 0));
        counter("restarts", "Replacements of the driver pod.", pipeline, driver == null ? null : driver.restarts());
        Scaling scaling = status.operatorStatus().scaling();
        gauge(
                "executors",
                "Executors that the driver is to have.",
                pipeline,
                scaling == null ? null : scaling.executors());
        return this;
    }

    private void progress(String pipeline, Progress progress) {
        gauge("lag_records", "Offsets still to read.", pipeline, progress.lag());
        gauge("lag_seconds", "The age of the oldest unread record.", pipeline, progress.lagSeconds());
        gauge("state_rows", "Dedupe keys and open window groups.", pipeline, progress.stateRows());
        gauge(
                "watermark_delay_seconds",
                "How far the watermark is behind the clock.",
                pipeline,
                progress.watermark() == null
                        ? null
                        : Duration.between(progress.watermark(), now).toSeconds());
        gauge(
                "batch_duration_seconds",
                "How long the last batch took.",
                pipeline,
                progress.batchMillis() == null ? null : progress.batchMillis() / 1000.0);
        counter(
                "batches",
                "Committed batches of the epoch.",
                pipeline,
                progress.batchId() == null ? null : progress.batchId() + 1);
        requireNonNullElse(progress.warnings(), List.<Warning>of()).stream()
                .map(Warning::reason)
                .distinct()
                .forEach(reason -> gauge(
                        "warning", "A reason in the status's warnings.", pipeline + "," + label("reason", reason), 1));
        Optional.ofNullable(progress.table()).ifPresent(table -> table(pipeline, table));
        BackupStatus backup = progress.backup();
        if (backup != null) {
            gauge(
                    "backup_age_seconds",
                    "The age of the latest backup.",
                    pipeline,
                    Duration.between(backup.at(), now).toSeconds());
            gauge(
                    "backup_batches_behind",
                    "Batches committed since the latest backup.",
                    pipeline,
                    progress.batchId() == null ? null : progress.batchId() - backup.batchId());
        }
        // The counters start at zero, or Prometheus would see no increase for the first batch.
        totals(pipeline, requireNonNullElse(progress.records(), Ledger.EMPTY));
        if (progress.records() != null) {
            findings(pipeline, progress.diagnostics());
        }
        requireNonNullElse(progress.incidents(), List.<Incident>of()).stream()
                .collect(toMap(
                        incident -> incident.kind().publicName(),
                        Incident::at,
                        (earlier, later) -> later,
                        TreeMap::new))
                .forEach((kind, at) -> gauge(
                        "incident_timestamp_seconds",
                        "When the latest incident of a kind was.",
                        pipeline + "," + label("kind", kind),
                        at.getEpochSecond()));
    }

    private void table(String pipeline, TableStatus table) {
        gauge("table_files", "The files of the table's current version.", pipeline, table.files());
        gauge("table_bytes", "The size of those files.", pipeline, table.bytes());
        gauge(
                "table_last_upkeep_timestamp_seconds",
                "When upkeep last rewrote or deleted files.",
                pipeline,
                table.lastUpkeep() == null ? null : table.lastUpkeep().getEpochSecond());
    }

    private void findings(String pipeline, Diagnostics findings) {
        requireNonNullElse(findings.checks(), List.<Diagnostics.Check>of())
                .forEach(check -> counter(
                        "check_failures",
                        "Records that failed a check in the epoch.",
                        pipeline + "," + label("check", check.name()),
                        check.failed()));
        gauge(
                "undeclared_fields",
                "Fields that messages hold and the schema lacks, up to 20.",
                pipeline,
                findings.undeclaredFields() == null
                        ? 0
                        : findings.undeclaredFields().size());
        DeadLetterStatus letters = findings.deadLetters();
        if (letters != null) {
            gauge("dead_letters_bytes", "The room that dead letters take on the volume.", pipeline, letters.bytes());
            gauge("dead_letters_max_bytes", "The room at which they stall the pipeline.", pipeline, letters.maxBytes());
            counter(
                    "dead_letters_expired",
                    "Dead letters that their retention has deleted.",
                    pipeline,
                    letters.expired());
        }
    }

    private void totals(String pipeline, Ledger ledger) {
        outcomes(
                "records",
                "Records read in the epoch, by what became of them.",
                pipeline,
                Map.of(
                        "accepted",
                        ledger.accepted(),
                        "duplicates",
                        ledger.duplicates(),
                        "late",
                        ledger.late(),
                        "rejected",
                        ledger.rejected(),
                        "tombstones",
                        ledger.tombstones(),
                        "skipped",
                        ledger.skipped()));
        outcomes(
                "rows",
                "Rows offered to the sink in the epoch.",
                pipeline,
                Map.of("written", ledger.written(), "refused", ledger.refused()));
        outcomes(
                "expression_errors",
                "Records and windows' rows on which an expression failed in the epoch.",
                pipeline,
                Map.of("degraded", ledger.degraded(), "failed", ledger.failed()));
        counter(
                "filtered_records",
                "Accepted records that the transform dropped in the epoch.",
                pipeline,
                ledger.filtered());
        counter(
                "partly_late_records",
                "Records that missed some of their windows in the epoch.",
                pipeline,
                ledger.partlyLate());
        counter("partial_windows", "Rows of windows within which the epoch began.", pipeline, ledger.partialWindows());
        counter("deletes", "Deletes that the sink took in the epoch.", pipeline, ledger.deleted());
        counter("redriven_records", "Records read again from dead letters in the epoch.", pipeline, ledger.redriven());
    }

    private void outcomes(String name, String help, String pipeline, Map<String, Long> counts) {
        new TreeMap<>(counts)
                .forEach((outcome, count) -> counter(name, help, pipeline + "," + label("outcome", outcome), count));
    }

    private void gauge(String name, String help, String labels, @Nullable Number value) {
        sample("weir_" + name, "gauge", help, labels, value);
    }

    private void counter(String name, String help, String labels, @Nullable Number value) {
        sample("weir_" + name + "_total", "counter", help, labels, value);
    }

    private void sample(String name, String type, String help, String labels, @Nullable Number value) {
        if (value != null) {
            families.computeIfAbsent(
                            name,
                            first -> new StringBuilder(
                                    "# HELP " + name + " " + help + "\n# TYPE " + name + " " + type + "\n"))
                    .append(name + "{" + labels + "} " + value + "\n");
        }
    }

    private static String label(String name, String value) {
        return name + "=\"" + value.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n") + '"';
    }

    @Override
    public String toString() {
        return String.join("", families.values());
    }
}
