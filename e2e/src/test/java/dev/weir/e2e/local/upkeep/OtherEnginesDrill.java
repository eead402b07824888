package dev.weir.e2e.local.upkeep;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.status.Incident;
import dev.weir.e2e.CatalogGate;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.ObjectStore;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.e2e.services.Python;
import dev.weir.e2e.services.Unchecked;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.IntConsumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** PyIceberg and delta-rs append, compact and expire while a real driver is held at each point of a batch. */
class OtherEnginesDrill extends LocalTest {
    private static final String RUNTIME = "dev.weir.runtime.";
    private static final String ROW =
            "import datetime, pyarrow, deltalake\nrow = pyarrow.table({'id': [id], 'n': [0]})\n";
    private static final List<String> ON_ICEBERG = List.of(
            "table.append(row)",
            "table.overwrite(table.scan().to_arrow())",
            "table.maintenance.expire_snapshots().older_than(datetime.datetime.now(datetime.timezone.utc)).commit()");
    private static final List<String> ON_DELTA = List.of(
            "deltalake.write_deltalake(path, row, mode='append', storage_options=store)",
            "table.optimize.compact()",
            "table.alter.set_table_properties({'delta.logRetentionDuration': 'interval 0 seconds'})\ntable.create_checkpoint()\ntable.cleanup_metadata()\ntable.vacuum(0, dry_run=False, enforce_retention_duration=False)");

    private final ObjectStore store = Services.objectStore();
    private final Map<Integer, Integer> expected = new TreeMap<>();
    private int sent;

    @ParameterizedTest
    @CsvSource("upsert, false")
    void onIceberg(String mode, boolean showsHistory) throws Exception {
        try (var gate = new CatalogGate()) {
            gate.answers = showsHistory ? UnaryOperator.identity() : OtherEnginesDrill::withoutHistory;
            String table = Services.uniqueName("shop").replace('-', '_') + ".orders";
            LocalPipeline pipeline = pipeline(mode)
                    .edit(
                            "sink: {iceberg: {table: %s, catalog: {uri: '%s', credentialsSecret: catalog}, s3: {endpoint: '%s', credentialsSecret: lake}}}"
                                    .formatted(table, gate.uri(), store.endpoint));
            pipeline.secret("catalog", Map.of("token", CatalogGate.TOKEN));
            IcebergReader reader = Services.restCatalog().reader(table);

            disturb(
                    pipeline,
                    "org.apache.iceberg.rest.RESTTableOperations#commit",
                    id -> ON_ICEBERG.forEach(code -> reader.python("id = " + id + "\n" + ROW + code)));

            assertThat(reader.lines("SELECT id, n FROM output ORDER BY id")).isEqualTo(rows());
        }
    }

    @LongForm
    @ParameterizedTest
    @CsvSource({"append, false", "append, true", "upsert, true"})
    void onIcebergInTheOtherPairings(String mode, boolean showsHistory) throws Exception {
        onIceberg(mode, showsHistory);
    }

    /** The last point lies between Weir's look at the log and its put. */
    @ParameterizedTest
    @ValueSource(strings = "append")
    void onDeltaInS3(String mode) throws Exception {
        String bucket = store.newBucket();
        String path = "s3a://" + bucket + "/out";
        LocalPipeline pipeline = pipeline(mode)
                .edit("sink: {delta: {path: '%s', s3: {endpoint: '%s', credentialsSecret: lake}}}"
                        .formatted(path, store.endpoint));
        Map<String, String> options = new HashMap<>(ObjectStore.KEYS);
        options.putAll(Map.of("AWS_ENDPOINT_URL", store.endpoint, "AWS_ALLOW_HTTP", "true", "AWS_REGION", "us-east-1"));
        BiFunction<String, Integer, String> python = (code, id) -> Python.run(
                ROW + "table = deltalake.DeltaTable(path, storage_options=store)\n" + code,
                Map.of("id", id, "path", path, "store", options));

        disturb(
                pipeline,
                RUNTIME + "spark.files.ConditionalS3Log#putIfAbsent",
                id -> ON_DELTA.forEach(code -> python.apply(code, id)));

        Path copy = store.download(bucket).resolve("out");
        assertThat(Python.run(
                                "for row in delta(path).to_pyarrow_table().sort_by('id').to_pylist(): print(row['id'], row['n'])",
                                Map.of("path", copy.toString()))
                        .lines())
                .isEqualTo(rows());
    }

    @LongForm
    @Test
    void onDeltaInS3WithUpserts() throws Exception {
        onDeltaInS3("upsert");
    }

    /** Each of its attempts meets an append, as beside a writer that commits more often than a merge takes. */
    @LongForm
    @Test
    void aDeltaUpsertGetsThroughBetweenAnotherEnginesAppends() throws Exception {
        LocalPipeline pipeline = pipeline("upsert").edit("sink: {delta: {path: out}}");
        send(pipeline);
        pipeline.runOnce();
        send(pipeline);

        try (var driver = new HeldDriver(pipeline.command("--once"))) {
            for (int id = -1; id >= -3; id--) {
                driver.runTo(RUNTIME + "spark.files.DurableDeltaLog#write");
                Python.run(
                        ROW + ON_DELTA.get(0).replace(", storage_options=store", ""),
                        Map.of("id", id, "path", pipeline.volume.resolve("out").toString()));
                expected.put(id, 0);
            }
            assertThat(driver.finish().err()).contains("Completed").doesNotContain("SinkUnavailable");
        }

        assertThat(Destination.DELTA.read(pipeline, "id", "n")).containsExactlyInAnyOrderElementsOf(rows());
    }

    private LocalPipeline pipeline(String mode) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("{source: {schema: 'id long, n long'}, sink: null, trigger: {maxRecords: 2}}");
        pipeline.secret("lake", ObjectStore.KEYS);
        return mode.equals("upsert") ? pipeline.edit("{mode: upsert, upsert: {keys: [id]}}") : pipeline;
    }

    /** One batch for each point. Then one after a restart, and one after the loss of the volume, which must find the marker. */
    private void disturb(LocalPipeline pipeline, String justBeforeTheCommit, IntConsumer otherEngine) throws Exception {
        send(pipeline);
        pipeline.runOnce();
        List<String> places = new ArrayList<>(Stream.of(CrashPoint.values())
                .filter(point -> point != CrashPoint.RECOVERING)
                .flatMap(point -> Stream.ofNullable(point.place()))
                .toList());
        places.add(justBeforeTheCommit);
        IntStream.range(0, places.size()).forEach(batch -> send(pipeline));
        IntConsumer noted = id -> {
            otherEngine.accept(id);
            expected.put(id, 0);
        };
        try (var driver = new HeldDriver(pipeline.command("--once"))) {
            for (int index = 0; index < places.size(); index++) {
                driver.runTo(CrashPoint.PLAN);
                driver.runTo(places.get(index));
                noted.accept(-index - 1);
            }
            Child.Result end = driver.finish();
            assertThat(end.exitCode()).as(end.err()).isZero();
        }
        noted.accept(-100);
        send(pipeline);
        pipeline.runOnce();
        noted.accept(-101);
        send(pipeline);
        assertThat(pipeline.onAnotherVolume().runOnce().incidents())
                .extracting(Incident::kind)
                .containsExactly(Incident.Kind.RESUMED_FROM_SINK);
    }

    /** A new key, and under upsert a change of the first. */
    private void send(LocalPipeline pipeline) {
        sent++;
        for (int id : List.of(2 * sent, pipeline.upserts() ? 1 : 2 * sent + 1)) {
            pipeline.send("{\"id\":%d,\"n\":%d}".formatted(id, sent));
            expected.put(id, sent);
        }
    }

    private List<String> rows() {
        return expected.entrySet().stream()
                .map(row -> row.getKey() + " " + row.getValue())
                .toList();
    }

    /** As Nessie answers: only the current snapshot, with no parent. */
    private static String withoutHistory(String answer) {
        if (!answer.contains("\"snapshots\"")) {
            return answer;
        }
        JsonNode table = Unchecked.get(() -> Json.MAPPER.readTree(answer));
        ObjectNode metadata = table.withObject("/metadata");
        for (String list : List.of("snapshots", "snapshot-log")) {
            metadata.withArrayProperty(list)
                    .removeIf(each -> !each.get("snapshot-id").equals(metadata.get("current-snapshot-id")));
        }
        metadata.get("snapshots").forEach(snapshot -> ((ObjectNode) snapshot).remove("parent-snapshot-id"));
        return table.toString();
    }
}
