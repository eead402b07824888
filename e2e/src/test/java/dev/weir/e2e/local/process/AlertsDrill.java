package dev.weir.e2e.local.process;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.Metrics;
import dev.weir.api.status.OperatorStatus;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.ManyTables;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Unchecked;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

/** Runs a real driver into each trouble, and gives {@code promtool} the series of its status, from before its first batch on. */
class AlertsDrill extends LocalTest {
    private static final Path RULES = Project.ROOT.resolve("charts/weir/files/alerts.yaml");
    private static final int MINUTES = 370;
    private static final String WINDOWS =
            "{mode: aggregate, watermark: {column: at, delay: 1s, idleTimeout: 1ms}, aggregate: {window: {size: 1h}, metrics: ['count(*) AS n']}";

    private final Instant start = Instant.now();
    private final List<Map<String, String>> series = new ArrayList<>();
    private final Map<Integer, Map<String, List<String>>> firing = new TreeMap<>();

    @Test
    void eachAlertFiresForItsTroubleAndForNoOther() throws IOException {
        PipelineStatus well = ran("{}", ids(1, 3));
        expect("well", 30, well);
        expect("well-for-long", 365, well);
        ofRecords();
        ofTheDriver();
        ofTables();
        ofTheOperator(well);
        series.add(Map.of("series", "weir_operator_leader", "values", "1x100 0x" + MINUTES));

        List<Object> checks = new ArrayList<>(List.of(Map.of(
                "expr",
                "count(ALERTS{alertstate='firing', alertname='WeirOperatorDown'})",
                "eval_time",
                "110m",
                "exp_samples",
                List.of(Map.of("labels", "{}", "value", 1)))));
        firing.forEach((minute, pipelines) -> pipelines.forEach((pipeline, alerts) -> checks.add(Map.of(
                "expr",
                "count by (alertname) (ALERTS{alertstate='firing', pipeline='" + pipeline + "'})",
                "eval_time",
                minute + "m",
                "exp_samples",
                alerts.stream()
                        .map(alert -> Map.of("labels", "{alertname='Weir" + alert + "'}", "value", 1))
                        .toList()))));
        Map<String, Object> test = Map.of(
                "interval",
                "1m",
                "input_series",
                series,
                "promql_expr_test",
                checks,
                "alert_rule_test",
                List.of(
                        told(
                                "PipelineNotReady",
                                "down",
                                "critical",
                                "has been waiting or retrying for 15 minutes",
                                "SinkUnavailable"),
                        told("PipelineStalled", "stalled", "critical", "needs a person", "AllRecordsRejected"),
                        told(
                                "EditRefused",
                                "edited",
                                "warning",
                                "runs its last good spec, and not its latest edit",
                                "IncompatibleChange")));
        Path file = Files.writeString(
                directory.resolve("test.yaml"),
                Json.write(Map.of("rule_files", List.of(RULES.toString()), "tests", List.of(test))));

        Child.Result result = Child.run(List.of("promtool", "test", "rules", file.toString()), "");
        assertThat(result.exitCode()).as(result.out() + result.err()).isZero();
        assertThat(Pattern.compile("alert: Weir(\\w+)")
                        .matcher(Files.readString(RULES))
                        .results()
                        .map(alert -> alert.group(1)))
                .allMatch(alert -> alert.equals("OperatorDown")
                        || firing.values().stream()
                                .flatMap(pipelines -> pipelines.values().stream())
                                .anyMatch(alerts -> alerts.contains(alert)));
    }

    private void ofRecords() {
        expect("burst", 2, ran("deadLetter: {stallAfter: 0}", Collections.nCopies(500, "broken")), "RecordsRejected");
        expect(
                "refused",
                2,
                ran(
                        "{transform: {select: [id, \"if(id = 1, '', 'a') AS p\"]}, sink: {parquet: {partitionBy: [p]}}}",
                        ids(1, 3)),
                "RowsRefused");
        expect("failed", 2, ran("transform: {select: ['1 / (id - 1) AS x']}", ids(1, 3)), "ExpressionsFailing");
        expect(
                "renamed",
                2,
                ran("{}", List.of("{\"id\":1,\"at\":1700000000}", "{\"id\":2,\"time\":1}")),
                "FieldReplaced",
                "NewUndeclaredFields");
        expect(
                "crowded",
                2,
                ran(
                        "deadLetter: {maxSize: 1Mi}",
                        Stream.concat(ids(1, 200).stream(), Stream.of("x".repeat(900_000)))
                                .toList()),
                "DeadLettersNearlyFull");
        expect(
                "checked",
                40,
                ran("checks: [{name: odd, require: id % 2 = 1, onFail: count}]", ids(1, 4)),
                "CheckFailing");

        LocalPipeline skipping = plain("source: {kafka: {onDataLoss: skip}}");
        skipping.runOnce();
        skipping.send(ids(1, 5));
        skipping.trimBefore(2);
        expect("skipped", 2, statusOf(skipping.tryOnce()), "RecordsSkipped", "Incident");

        LocalPipeline late = plain(WINDOWS + "}");
        late.send(ids(1, 5));
        expect(
                "partial",
                2,
                statusOf(late.edit("source: {kafka: {startOffsets: {%s: {'0': 2}}}}".formatted(late.topic))
                        .tryOnce()),
                "WindowsIncomplete");

        LocalPipeline upsert = plain(
                "{mode: upsert, upsert: {keys: [id], onMissedChange: continue}, sink: {parquet: null, console: {}}}");
        upsert.send(ids(1, 200));
        upsert.sendKeyed("1", "{\"id\":1,\"at\":\"soon\"}");
        expect("missed", 20, statusOf(upsert.tryOnce()), "RowsOutOfDate");
    }

    private void ofTables() {
        ManyTables tables =
                ManyTables.of(plain("checks: [{name: small, require: id < 10, onFail: stop}]"), Destination.PARQUET);
        tables.create("good", "bad");
        tables.send("good", ids(1, 2));
        tables.send("bad", ids(10, 10));
        expect("one-of-many", 20, statusOf(tables.pipeline().tryOnce()), "TableStalled");

        Services.topics()
                .create(new NewTopic(tables.topicOf("old"), 1, (short) 1).configs(Map.of("retention.ms", "7200000")));
        Services.topics()
                .send(List.of(new ProducerRecord<>(
                        tables.topicOf("old"),
                        0,
                        start.minus(Duration.ofMinutes(70)).toEpochMilli(),
                        null,
                        ids(1, 1).get(0).getBytes(UTF_8))));
        try (var running = tables.pipeline()
                .edit("tables: [{match: old, suspend: true}, {match: bad, skip: true}]")
                .start()) {
            expect(
                    "expiring",
                    5,
                    statusOf(running.await(report -> report.progress().warnings() != null)),
                    "RetentionNear");
        }
    }

    private void ofTheDriver() {
        expect("stalled", 20, ran("{}", Collections.nCopies(20, "broken")), "PipelineStalled");

        LocalPipeline down = Destination.JDBC.attach(plain("{}"));
        down.runOnce();
        Services.topics()
                .send(List.of(new ProducerRecord<>(
                        down.topic,
                        0,
                        start.minus(Duration.ofHours(1)).toEpochMilli(),
                        null,
                        ids(1, 1).get(0).getBytes(UTF_8))));
        try (var running = down.edit(
                        "sink: {jdbc: {url: 'jdbc:postgresql://127.0.0.1:%d/none'}}".formatted(Scratch.freePort()))
                .start()) {
            expect(
                    "down",
                    20,
                    statusOf(running.await(report -> report.situation().reason() == Reason.SINK_UNAVAILABLE
                            && report.progress().lagSeconds() != null)),
                    "PipelineNotReady",
                    "PipelineBehind");
        }

        LocalPipeline backedUp = Destination.JDBC.attach(plain("{}"));
        Services.objectStore()
                .client
                .deleteBucket(BackedUp.of(backedUp, Destination.JDBC, "1h").bucket());
        backedUp.send(ids(1, 1));
        try (var running = backedUp.start()) {
            expect(
                    "no-backup",
                    20,
                    statusOf(running.await(report -> report.progress().warnings() != null)),
                    "BackupOld");
        }
    }

    /** What only the operator adds to a driver's figures, and what would take a driver hours to reach. */
    private void ofTheOperator(PipelineStatus well) {
        var flowing = new OperatorStatus(DriverStatus.NONE.withSituation(Reason.RUNNING.because("")), null, null, null);
        expect(
                "edited",
                20,
                well.next(2, Reason.INCOMPATIBLE_CHANGE.because(""), Reason.RUNNING, well.progress(), flowing, start),
                "EditRefused");
        expect("rebuilding", 20, well.next(1, Reason.REBUILDING.because(""), well.progress(), start));
        expect("restarting", 10, with(well, "{\"driver\":{\"restarts\":1}}"), "PipelineRestarting");
        expect("suspended", 365, with(well, "{\"lag\":5,\"lagSeconds\":null}"), "BacklogUnread");
        expect(
                "decaying",
                65,
                with(well, "{\"warnings\":[{\"reason\":\"LongHistory\",\"message\":\"\"}]}"),
                "TableDecaying");
        expect(
                "full",
                10,
                well.next(1, Reason.VOLUME_NEARLY_FULL.because(""), well.progress(), start),
                "VolumeNearlyFull");
    }

    /** The status holds from the first minute on. Restarts and failed checks come again each minute. */
    private void expect(String pipeline, int minute, PipelineStatus status, String... alerts) {
        firing.computeIfAbsent(minute, first -> new TreeMap<>()).put(pipeline, List.of(alerts));
        Map<String, String[]> samples = new TreeMap<>();
        for (int now = 0; now <= minute; now++) {
            PipelineStatus shown =
                    now > 0 ? status : statusOf(DriverReport.of(Reason.STARTING.because(""), Progress.UNKNOWN));
            for (String line : new Metrics(start.plus(Duration.ofMinutes(now)))
                    .add("shop", pipeline, shown)
                    .toString()
                    .lines()
                    .filter(each -> !each.startsWith("#"))
                    .toList()) {
                String name = line.substring(0, line.lastIndexOf(' '));
                double value = Double.parseDouble(line.substring(name.length()));
                boolean recurs = name.contains("_total")
                        && Set.of("checked", "restarting").contains(pipeline);
                samples.computeIfAbsent(name, first -> new String[minute + 1])[now] = Double.toString(
                        name.contains("_timestamp_")
                                ? value - (double) start.getEpochSecond()
                                : recurs ? value * now : value);
            }
        }
        samples.forEach((name, values) -> series.add(Map.of(
                "series",
                name,
                "values",
                Stream.of(values)
                                .map(value -> requireNonNullElse(value, "stale"))
                                .collect(joining(" ")) + " stale")));
    }

    private static Map<String, Object> told(
            String alert, String pipeline, String severity, String words, String reason) {
        return Map.of(
                "alertname",
                "Weir" + alert,
                "eval_time",
                "20m",
                "exp_alerts",
                List.of(Map.of(
                        "exp_labels", Map.of("namespace", "shop", "pipeline", pipeline, "severity", severity),
                        "exp_annotations",
                                Map.of(
                                        "summary",
                                        "shop/" + pipeline + " " + words + ": " + reason + ".",
                                        "runbook_url",
                                        "docs/troubleshooting.md#" + reason.toLowerCase(Locale.ROOT)))));
    }

    private LocalPipeline plain(String spec) {
        return LocalPipeline.plain(directory, 1).edit(spec);
    }

    private PipelineStatus ran(String spec, List<String> messages) {
        LocalPipeline pipeline = plain(spec);
        pipeline.send(messages);
        return statusOf(pipeline.tryOnce());
    }

    private PipelineStatus statusOf(DriverReport report) {
        return PipelineStatus.NONE.next(1, report.situation(), report.progress(), start);
    }

    private static PipelineStatus with(PipelineStatus status, String fields) {
        return Unchecked.get(() -> Json.MAPPER.convertValue(
                Json.MAPPER.<ObjectNode>valueToTree(status).setAll((ObjectNode) Json.MAPPER.readTree(fields)),
                PipelineStatus.class));
    }
}
