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

    private final Map<String, StringBuilder> families;
    private final Instant now;
    private final String labels;

    public Metrics(Instant now) {
        this(new TreeMap<>(), now, "");
    }

    private Metrics(Map<String, StringBuilder> families, Instant now, String labels) {
        this.families = families;
        this.now = now;
        this.labels = labels;
    }

    public Metrics add(String namespace, String name, PipelineStatus status) {
        return add(namespace, name, status, status.progress().ofTables());
    }

    /** {@code tables} may list more than the status has room for. */
    public Metrics add(String namespace, String name, PipelineStatus status, Tables tables) {
        Metrics pipeline = with("namespace", namespace).with("pipeline", name);
        pipeline.status(status);
        pipeline.tables(tables);
        return this;
    }

    /** A view of the same families, which gives its samples a further label. */
    private Metrics with(String label, String value) {
        String escaped = value.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n");
        return new Metrics(families, now, labels + (labels.isEmpty() ? "" : ",") + label + "=\"" + escaped + '"');
    }

    private void status(PipelineStatus status) {
        status.situation().ifPresent(situation -> {
            Health health = situation.reason().health();
            gauge("ready", "Whether the pipeline is Ready.", health == Health.READY ? 1 : 0);
            gauge("stalled", "Whether the pipeline needs a person.", health.stalled() ? 1 : 0);
            with("reason", situation.reason().publicName()).gauge("reason", "The reason of the Ready condition.", 1);
        });
        progress(status.progress());
        DriverStatus driver = status.operatorStatus().driver();
        Optional.ofNullable(driver)
                .flatMap(DriverStatus::situation)
                .or(status::situation)
                .ifPresent(situation -> gauge(
                        "driver_ready",
                        "Whether the driver is Ready, be it with the last good spec.",
                        situation.reason().isWorking() ? 1 : 0));
        counter("restarts", "Replacements of the driver pod.", driver == null ? null : driver.restarts());
        Scaling scaling = status.operatorStatus().scaling();
        gauge("executors", "Executors that the driver is to have.", scaling == null ? null : scaling.executors());
    }

    private void progress(Progress progress) {
        gauge("lag_records", "Offsets still to read.", progress.lag());
        gauge("lag_seconds", "The age of the oldest unread record.", progress.lagSeconds());
        gauge("state_rows", "Dedupe keys and open window groups.", progress.stateRows());
        gauge(
                "watermark_delay_seconds",
                "How far the watermark is behind the clock.",
                progress.watermark() == null
                        ? null
                        : Duration.between(progress.watermark(), now).toSeconds());
        gauge(
                "batch_duration_seconds",
                "How long the last batch took.",
                progress.batchMillis() == null ? null : progress.batchMillis() / 1000.0);
        counter(
                "batches",
                "Committed batches of the epoch.",
                progress.batchId() == null ? null : progress.batchId() + 1);
        requireNonNullElse(progress.warnings(), List.<Warning>of()).stream()
                .map(Warning::reason)
                .distinct()
                .forEach(reason -> with("reason", reason).gauge("warning", "A reason in the status's warnings.", 1));
        Optional.ofNullable(progress.table()).ifPresent(this::table);
        BackupStatus backup = progress.backup();
        if (backup != null) {
            gauge(
                    "backup_age_seconds",
                    "The age of the latest backup.",
                    Duration.between(backup.at(), now).toSeconds());
            gauge(
                    "backup_batches_behind",
                    "Batches committed since the latest backup.",
                    progress.batchId() == null ? null : progress.batchId() - backup.batchId());
        }
        // The counters start at zero, or Prometheus would see no increase for the first batch.
        totals(requireNonNullElse(progress.records(), Ledger.EMPTY));
        if (progress.records() != null) {
            findings(progress.diagnostics());
        }
        requireNonNullElse(progress.incidents(), List.<Incident>of()).stream()
                .collect(toMap(
                        incident -> incident.kind().publicName(),
                        Incident::at,
                        (earlier, later) -> later,
                        TreeMap::new))
                .forEach((kind, at) -> with("kind", kind)
                        .gauge(
                                "incident_timestamp_seconds",
                                "When the latest incident of a kind was.",
                                at.getEpochSecond()));
    }

    private void table(TableStatus table) {
        gauge("table_files", "The files of the table's current version.", table.files());
        gauge("table_bytes", "The size of those files.", table.bytes());
        gauge(
                "table_last_upkeep_timestamp_seconds",
                "When upkeep last rewrote or deleted files.",
                table.lastUpkeep() == null ? null : table.lastUpkeep().getEpochSecond());
        gauge(
                "table_next_purge_timestamp_seconds",
                "When upkeep next works on removing the values of deleted rows.",
                table.nextPurge() == null ? null : table.nextPurge().getEpochSecond());
    }

    private void tables(Tables tables) {
        gauge("tables", "The tables of a pipeline that has many.", tables.tableCount());
        gauge("stalled_tables", "Those of them that need a person.", tables.stalledTables());
        for (TableReport table : tables.listed()) {
            Metrics own = with("table", table.name());
            Ledger records = requireNonNullElse(table.records(), Ledger.EMPTY);
            own.gauge("table_stalled", "Whether the table needs a person.", table.stalled() ? 1 : 0);
            own.gauge("table_lag_records", "Offsets that the table has still to read.", table.lag());
            own.counter("table_records", "Records that the table has read in its epoch.", records.read());
            own.counter("table_rows", "Rows and deletes that the table has taken in its epoch.", records.applied());
            own.counter(
                    "table_dead_letters",
                    "The table's records and rows that became dead letters in its epoch.",
                    records.deadLettered());
        }
    }

    private void findings(Diagnostics findings) {
        requireNonNullElse(findings.checks(), List.<Diagnostics.Check>of())
                .forEach(check -> with("check", check.name())
                        .counter("check_failures", "Records that failed a check in the epoch.", check.failed()));
        gauge(
                "undeclared_fields",
                "Fields that messages hold and the schema lacks, up to 20.",
                findings.undeclaredFields() == null
                        ? 0
                        : findings.undeclaredFields().size());
        requireNonNullElse(findings.lookups(), List.<LookupStatus>of())
                .forEach(lookup -> with("lookup", lookup.name()).lookup(lookup));
        RebuildStatus rebuild = findings.rebuild();
        if (rebuild != null) {
            gauge("rebuild_done", "The value of rebuild.run whose rows the table shows.", rebuild.done());
            gauge("rebuild_read_records", "Offsets that the rebuild or resync under way has read.", rebuild.read());
            gauge("rebuild_total_records", "Offsets that it has to read in all.", rebuild.total());
        }
        DeadLetterStatus letters = findings.deadLetters();
        if (letters != null) {
            gauge("dead_letters_bytes", "The room that dead letters take on the volume.", letters.bytes());
            gauge("dead_letters_max_bytes", "The room at which they stall the pipeline.", letters.maxBytes());
            counter("dead_letters_expired", "Dead letters that their retention has deleted.", letters.expired());
        }
    }

    private void lookup(LookupStatus lookup) {
        counter("lookup_hits", "Records for which a lookup had a row in the epoch.", lookup.hits());
        counter("lookup_misses", "Records for which it had none.", lookup.misses());
        gauge("lookup_rows", "The rows in a lookup's copy of its table.", lookup.rows());
        gauge("lookup_age_seconds", "How old that copy was when the last batch began.", lookup.ageSeconds());
    }

    private void totals(Ledger ledger) {
        outcomes(
                "records",
                "Records read in the epoch, by what became of them.",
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
                Map.of("written", ledger.written(), "refused", ledger.refused()));
        outcomes(
                "expression_errors",
                "Records and windows' rows on which an expression failed in the epoch.",
                Map.of("degraded", ledger.degraded(), "failed", ledger.failed()));
        counter("filtered_records", "Accepted records that the transform dropped in the epoch.", ledger.filtered());
        counter("partly_late_records", "Records that missed some of their windows in the epoch.", ledger.partlyLate());
        counter("partial_windows", "Rows of windows within which the epoch began.", ledger.partialWindows());
        counter("deletes", "Deletes that the sink took in the epoch.", ledger.deleted());
        counter("redriven_records", "Records read again from dead letters in the epoch.", ledger.redriven());
    }

    private void outcomes(String name, String help, Map<String, Long> counts) {
        new TreeMap<>(counts)
                .forEach((outcome, count) -> with("outcome", outcome).counter(name, help, count));
    }

    private void gauge(String name, String help, @Nullable Number value) {
        sample("weir_" + name, "gauge", help, value);
    }

    private void counter(String name, String help, @Nullable Number value) {
        sample("weir_" + name + "_total", "counter", help, value);
    }

    private void sample(String name, String type, String help, @Nullable Number value) {
        if (value != null) {
            families.computeIfAbsent(
                            name,
                            first -> new StringBuilder(
                                    "# HELP " + name + " " + help + "\n# TYPE " + name + " " + type + "\n"))
                    .append(name + "{" + labels + "} " + value + "\n");
        }
    }

    @Override
    public String toString() {
        return String.join("", families.values());
    }
}
