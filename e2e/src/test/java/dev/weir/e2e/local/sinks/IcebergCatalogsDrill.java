package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.e2e.CatalogGate;
import dev.weir.e2e.ObjectStore;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.e2e.services.Python;
import dev.weir.e2e.services.Scratch;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Iceberg through real catalogs, read by two engines that share no code with Weir or with each other. */
class IcebergCatalogsDrill extends LocalTest {
    private static final String OAUTH =
            "sink: {iceberg: {catalog: {credentialsSecret: client, properties: {oauth2-server-uri: '%s/token', scope: lake}}}}";

    private final ObjectStore store = Services.objectStore();
    private final String namespace = Services.uniqueName("shop").replace('-', '_');
    private final String table = namespace + ".orders";
    private CatalogGate gate;

    @BeforeEach
    void open() throws IOException {
        gate = new CatalogGate();
    }

    @AfterEach
    void close() {
        gate.close();
    }

    static Stream<Arguments> catalogsAndModes() {
        return Stream.of("rest", "jdbc")
                .flatMap(
                        catalog -> Stream.of("append", "aggregate", "upsert").map(mode -> Arguments.of(catalog, mode)));
    }

    /** The upserts end with a round that no compaction follows, so the readers must apply its position deletes. */
    @ParameterizedTest
    @MethodSource("catalogsAndModes")
    void bothEnginesReadEachModeExactly(String catalog, String mode) {
        LocalPipeline pipeline = (catalog.equals("rest") ? inRest() : inJdbc("s3://" + store.newBucket() + "/lake"))
                .edit("source: {schema: 'id long, n long, at timestamp'}");
        pipeline.edit("sink: {iceberg: {properties: {write.merge.mode: merge-on-read}}}");
        Map<Integer, Integer> expected = new TreeMap<>();
        pipeline.edit(
                switch (mode) {
                    case "append" -> "sink: {iceberg: {partitionBy: ['day(at)', 'bucket(2, id)']}}";
                    case "upsert" ->
                        "{mode: upsert, upsert: {keys: [id]}, sink: {iceberg: {partitionBy: ['bucket(2, id)']}}}";
                    default ->
                        "{mode: aggregate, watermark: {column: at, delay: 1d}, aggregate: {window: {size: 1d}, groupBy: [id], metrics: ['sum(n) AS n'], emit: updates}, sink: {iceberg: {keys: [id]}}}";
                });
        var random = new Random(1);
        for (int round = 0; round < 3; round++) {
            List<String> messages = new ArrayList<>();
            for (int count = 0; count < (round == 0 ? 60 : 6); count++) {
                int id = mode.equals("append") ? expected.size() : random.nextInt(40);
                int n = random.nextInt(1000);
                boolean deletes = mode.equals("upsert") && n % 4 == 0;
                messages.addAll(Arrays.asList(
                        "" + id, deletes ? null : "{\"id\":%d,\"n\":%d,\"at\":1700000000}".formatted(id, n)));
                expected.compute(
                        id,
                        (key, before) -> deletes
                                ? null
                                : (Integer) (n + (mode.equals("aggregate") && before != null ? before : 0)));
            }
            pipeline.sendKeyed(messages.toArray(String[]::new));
            pipeline.edit("{trigger: {maxRecords: %d}, upkeep: {compact: %s}}"
                            .formatted(mode.equals("append") ? 6 : 12, round < 2))
                    .runOnce();
        }

        IcebergReader reader = catalog.equals("rest") ? Services.restCatalog().reader(table) : jdbcReader();
        List<String> rows = expected.entrySet().stream()
                .map(row -> row.getKey() + " " + row.getValue())
                .toList();
        assertThat(reader.lines("SELECT id, n FROM output ORDER BY id")).isEqualTo(rows);
        assertThat(inClickHouse(catalog)).isEqualTo(rows);
        assertThat(reader.python("print(sorted(set(table.inspect.files()['content'].to_pylist())))"))
                .as("data, and position deletes")
                .isEqualTo(mode.equals("append") ? "[0]" : "[0, 1]");
        assertThat(reader.python("print({s.summary.operation.value for s in table.snapshots()})"))
                .contains("replace");
        pipeline.audit(0);
    }

    @Test
    void aJdbcCatalogOnAVolumeMakesNestedNamespacesAndWaitsForItsPassword() {
        LocalPipeline pipeline = inJdbc("lake").edit("sink: {iceberg: {table: %s.eu.orders}}".formatted(namespace));
        pipeline.secret("database", Database.USER, "wrong-Pa55word");
        pipeline.send(ids(1, 3));
        try (var running = pipeline.start()) {
            assertThat(running.awaitReason(Reason.SINK_UNAVAILABLE).toString())
                    .contains("password authentication failed")
                    .doesNotContain("Pa55word");
        }
        pipeline.secret("database", Database.USER, Database.PASSWORD);
        pipeline.runOnce();
        assertThat(IcebergReader.in(jdbcSettings(), namespace + ".eu.orders")
                        .lines("SELECT id FROM output ORDER BY id"))
                .containsExactly("1", "2", "3");
        assertThat(pipeline.volume.resolve("lake/" + namespace + "/eu/orders/data"))
                .isNotEmptyDirectory();
    }

    @Test
    void glueOnItsEmulator() throws IOException {
        int port = Scratch.freePort();
        String glue = "http://127.0.0.1:" + port;
        try (Child moto = Child.start(
                List.of(Python.PROGRAM.toString(), "-m", "moto.server", "-H", "127.0.0.1", "-p", "" + port))) {
            LocalPipeline pipeline = in("{type: glue, uri: '%s', warehouse: 's3://%s/lake'}"
                            .formatted(glue, store.newBucket()))
                    .edit("sink: {iceberg: {keys: [id], s3: {region: us-east-1}}}");
            moto.awaitWhileAlive(() -> Scratch.isListening("127.0.0.1", port));
            pipeline.send(ids(1, 3));
            pipeline.runOnce();
            DurableFiles.deleteTree(pipeline.volume);
            pipeline.send(ids(3, 4));
            assertThat(pipeline.runOnce().records().written()).isEqualTo(5);

            Map<String, String> settings = new HashMap<>(store.icebergSettings());
            settings.putAll(Map.of(
                    "type",
                    "glue",
                    "glue.endpoint",
                    glue,
                    "glue.region",
                    "us-east-1",
                    "glue.access-key-id",
                    "test",
                    "glue.secret-access-key",
                    "test"));
            assertThat(IcebergReader.in(settings, table).lines("SELECT id FROM output ORDER BY id"))
                    .containsExactly("1", "2", "3", "4");
        }
    }

    @Test
    void anOutageIsWaitedOutAndARevokedTokenIsRenewed() {
        LocalPipeline pipeline = inRest().edit(OAUTH.formatted(gate.uri()));
        pipeline.secret("client", CatalogGate.CLIENT);
        pipeline.send(ids(1, 3));
        try (var running = pipeline.start()) {
            running.awaitLedger(3, 3);
            gate.away.set(true);
            pipeline.send(ids(4, 6));
            assertThat(running.awaitReason(Reason.SINK_UNAVAILABLE).situation().message())
                    .contains(table, "The batch waits");
            gate.away.set(false);
            running.awaitLedger(6, 6);
            int issued = gate.tokensIssued.get();
            gate.revokeIssuedTokens();
            pipeline.send(ids(7, 9));
            running.awaitLedger(9, 9);
            assertThat(gate.tokensIssued).hasValueGreaterThan(issued);
        }
        assertThat(idCounts()).isEqualTo("9 9");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aWrongSecretIsNamedAndNotShownThoughTheServerRepeatsIt(boolean oauth) {
        LocalPipeline pipeline = inRest().edit(oauth ? OAUTH.formatted(gate.uri()) : "{}");
        pipeline.secret("catalog", Map.of("token", "wrong-Pa55word"));
        pipeline.secret("client", Map.of("clientId", "weir", "clientSecret", "wrong Pa55word!"));
        try (var running = pipeline.start()) {
            assertThat(running.awaitReason(Reason.SINK_UNAVAILABLE).toString())
                    .contains("catalog.credentialsSecret", "***")
                    .doesNotContain("Pa55word");
        }
    }

    /** Manifests merge at every commit, so one that is wrongly taken for failed would lose files that the table needs. */
    @ParameterizedTest
    @ValueSource(strings = {"{}", "sink: {iceberg: {keys: [id]}}"})
    void aCommitWhoseReplyIsLostIsNeitherRepeatedNorUndone(String patch) {
        LocalPipeline pipeline = inRest().edit(patch)
                .edit(
                        "{sink: {iceberg: {properties: {commit.manifest.min-count-to-merge: '2'}}}, upkeep: {retain: 1s}}");
        int sent = 0;
        try (var running = pipeline.start()) {
            for (CatalogGate.Mishap mishap : CatalogGate.Mishap.values()) {
                gate.mishaps.add(mishap);
                pipeline.send(ids(sent + 1, sent + 2));
                sent += 2;
                if (mishap == CatalogGate.Mishap.REPLY_LOST_IN_AN_OUTAGE) {
                    running.awaitReason(Reason.SINK_UNAVAILABLE);
                    gate.away.set(false);
                }
                running.awaitLedger(sent, sent);
                assertThat(gate.mishaps).isEmpty();
                assertThat(idCounts()).as(mishap.name()).isEqualTo(sent + " " + sent);
            }
        }
        pipeline.send(ids(sent + 1, sent + 1));
        assertThat(pipeline.runOnce().records().written()).isEqualTo(sent + 1);
        assertThat(idCounts()).isEqualTo(sent + 1 + " " + (sent + 1));
    }

    @Test
    void theCatalogMayVendTheKeysButNotATableOnItsOwnDisk() {
        LocalPipeline pipeline = inRest().edit("sink: {iceberg: {s3: null}}");
        Map<String, String> vended = new HashMap<>(store.icebergSettings());
        vended.put("s3.path-style-access", "true");
        gate.answers = answer -> answer.replaceFirst(
                "^\\{\"metadata-location\"", "{\"config\":" + Json.write(vended) + ",\"metadata-location\"");
        pipeline.send(ids(1, 3));
        pipeline.runOnce();
        assertThat(idCounts()).isEqualTo("3 3");

        gate.answers = answer -> answer.replace("s3://", "file:" + directory + "/");
        assertThat(pipeline.tryOnce().situation().toString())
                .contains("SinkRefused", "a disk that this driver does not share");
    }

    private String idCounts() {
        return Services.restCatalog()
                .reader(table)
                .lines("SELECT count(*), count(DISTINCT id) FROM output")
                .get(0);
    }

    private LocalPipeline inRest() {
        return in("{uri: '%s', credentialsSecret: catalog}".formatted(gate.uri()));
    }

    private LocalPipeline inJdbc(String warehouse) {
        return in("{type: jdbc, uri: '%s', warehouse: '%s', credentialsSecret: database}"
                .formatted(Services.database().url(), warehouse));
    }

    private LocalPipeline in(String catalog) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.secret("lake", ObjectStore.KEYS);
        pipeline.secret("catalog", Map.of("token", CatalogGate.TOKEN));
        pipeline.secret("database", Database.USER, Database.PASSWORD);
        return pipeline.edit(
                "sink: {parquet: null, iceberg: {table: %s, catalog: %s, s3: {endpoint: '%s', credentialsSecret: lake}}}"
                        .formatted(table, catalog, store.endpoint));
    }

    private IcebergReader jdbcReader() {
        return IcebergReader.in(jdbcSettings(), table);
    }

    private Map<String, String> jdbcSettings() {
        Map<String, String> settings = new HashMap<>(store.icebergSettings());
        settings.putAll(Map.of(
                "type",
                "sql",
                "uri",
                "postgresql+psycopg2://postgres@127.0.0.1:"
                        + Services.database().port() + "/postgres"));
        return settings;
    }

    /** ClickHouse has no client for a JDBC catalog, so it is given the metadata file that the catalog's row names. */
    private List<String> inClickHouse(String catalog) {
        String keys = "'%s', '%s'"
                .formatted(ObjectStore.KEYS.get("AWS_ACCESS_KEY_ID"), ObjectStore.KEYS.get("AWS_SECRET_ACCESS_KEY"));
        List<String> statements;
        if (catalog.equals("rest")) {
            statements = List.of(
                    "SET allow_database_iceberg = 1",
                    "CREATE DATABASE lake ENGINE = DataLakeCatalog('%s/v1', %s) SETTINGS catalog_type = 'rest', warehouse = 'lake', vended_credentials = 0, storage_endpoint = '%s/%s'"
                            .formatted(Services.restCatalog().uri, keys, store.endpoint, Services.restCatalog().bucket),
                    "SELECT id, n FROM lake.`" + table + "` ORDER BY id");
        } else {
            String[] metadata = Services.database()
                    .lines("SELECT metadata_location FROM iceberg_tables WHERE table_namespace = '" + namespace + "'")
                    .get(0)
                    .replace("s3:/", store.endpoint)
                    .split("/(?=metadata/)");
            statements = List.of(
                    "SELECT id, n FROM icebergS3('%s', %s, SETTINGS iceberg_metadata_file_path = '%s') ORDER BY id"
                            .formatted(metadata[0], keys, metadata[1]));
        }
        return Python.run(
                        "for row in clickhouse(*statements).to_pylist(): print(row['id'], row['n'])",
                        Map.of("statements", statements))
                .lines()
                .toList();
    }
}
