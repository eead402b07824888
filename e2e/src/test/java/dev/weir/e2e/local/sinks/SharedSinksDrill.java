package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.Certificate;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.ObjectStore;
import dev.weir.e2e.Relay;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Unchecked;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.apache.kafka.common.quota.ClientQuotaAlteration;
import org.apache.kafka.common.quota.ClientQuotaEntity;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Sinks that others use too, in the ways that take a process of their own or real time. */
class SharedSinksDrill extends LocalTest {
    private static final Path PGBOUNCER = Path.of("/usr/sbin/pgbouncer");
    private static final String DELTA_COMMIT = "dev.weir.runtime.spark.files.DurableDeltaLog#write";

    @Test
    void aMergeThatACompactionGetsInTheWayOfIsTriedAgain() throws Exception {
        LocalPipeline pipeline = Destination.DELTA
                .attach(LocalPipeline.plain(directory, 1), "id")
                .edit("trigger: {maxRecords: 1}");
        pipeline.send(ids(1, 2));
        pipeline.runOnce();
        pipeline.send("{\"id\":1,\"at\":0}");
        try (var driver = new HeldDriver(pipeline.command())) {
            driver.runTo(DELTA_COMMIT);
            ForeignDelta.of(pipeline).sql("OPTIMIZE %s");
            driver.runTo("dev.weir.runtime.engine.report.ProgressReporter#committed");
        }

        assertThat(Destination.DELTA.read(pipeline, "id", "year(\"at\")"))
                .containsExactlyInAnyOrder("1 1970", "2 2023");
    }

    @Test
    void aRestoreIsALossWhetherTheDriverRunsOrNot() {
        LocalPipeline pipeline =
                Destination.DELTA.attach(LocalPipeline.plain(directory, 1)).edit("trigger: {maxRecords: 1}");
        pipeline.send(ids(1, 3));
        var running = pipeline.start();
        running.awaitLedger(3, 3);
        ForeignDelta.of(pipeline).sql("RESTORE TABLE %s TO VERSION AS OF 1");
        pipeline.send(ids(4, 4));

        assertThat(List.of(running.outcome().join(), pipeline.tryOnce()))
                .allSatisfy(report -> assertThat(report.situation().toString())
                        .contains("SinkBehind", "lost 1 rows", "offsets 2 to 2"));
        assertThat(Destination.DELTA.read(pipeline, "id")).containsExactlyInAnyOrder("1", "2");

        ForeignDelta.of(pipeline).sql("RESTORE TABLE %s TO VERSION AS OF 2");
        assertThat(pipeline.runOnce().records().written()).isEqualTo(4);
        assertThat(Destination.DELTA.idCounts(pipeline)).isEqualTo("4 4");
    }

    @Test
    @LongForm
    void aRestoreByTimeToBeforeThePipelinesFirstRowIsALossToo() throws IOException {
        LocalPipeline pipeline = Destination.DELTA.attach(LocalPipeline.plain(directory, 1));
        ForeignDelta table = ForeignDelta.of(pipeline).create("id long, at timestamp", Map.of());
        Files.setLastModifiedTime(
                DeltaReader.commits(table.table()).get(0), FileTime.from(Instant.parse("2024-01-01T00:00:00Z")));
        pipeline.send(ids(1, 2));
        pipeline.runOnce();
        table.sql("RESTORE TABLE %s TO TIMESTAMP AS OF '2024-06-01'");

        assertThat(pipeline.tryOnce().situation().toString()).contains("SinkBehind", "lost 2 rows");
        assertThat(pipeline.edit("checkpoint: {epoch: 1}").runOnce().records().written())
                .isEqualTo(2);
    }

    @Test
    @LongForm
    void aRestoreThatLandsDuringAnAppendIsNotHiddenByIt() throws Exception {
        LocalPipeline pipeline =
                Destination.DELTA.attach(LocalPipeline.plain(directory, 1)).edit("trigger: {maxRecords: 1}");
        pipeline.send(ids(1, 2));
        pipeline.runOnce();
        pipeline.send(ids(3, 3));
        try (var driver = new HeldDriver(pipeline.command())) {
            driver.runTo(DELTA_COMMIT);
            ForeignDelta.of(pipeline).undoTheLastCommit();
            driver.runTo("dev.weir.runtime.engine.report.ProgressReporter#committed");
        }

        assertThat(pipeline.tryOnce().situation().reason()).isEqualTo(Reason.SINK_BEHIND);
    }

    @Test
    void twoPipelinesShareOneConnectionOfAPoolerAndLeaveNothingInIt() throws IOException {
        Assumptions.assumeTrue(Files.exists(PGBOUNCER), "Debian's pgbouncer is not installed");
        int port = Scratch.freePort();
        Path users = Files.writeString(
                directory.resolve("users"), "\"%s\" \"%s\"\n".formatted(Database.USER, Database.PASSWORD));
        Path settings = Files.writeString(directory.resolve("pgbouncer.ini"), """
                [databases]
                postgres = host=127.0.0.1 port=%d
                [pgbouncer]
                listen_addr = 127.0.0.1
                listen_port = %d
                unix_socket_dir =
                auth_type = md5
                auth_file = %s
                pool_mode = transaction
                default_pool_size = 1
                """.formatted(
                        Services.database().port(), port, users));
        Files.setPosixFilePermissions(directory, PosixFilePermissions.fromString("rwxr-xr-x"));
        String url = "jdbc:postgresql://127.0.0.1:" + port + "/postgres";
        boolean root = System.getProperty("user.name").equals("root");
        try (Child pooler = Child.start(
                root
                        ? List.of(PGBOUNCER.toString(), "-u", "nobody", settings.toString())
                        : List.of(PGBOUNCER.toString(), settings.toString()))) {
            pooler.awaitWhileAlive(() -> Scratch.isListening("127.0.0.1", port));
            for (String[] keys : new String[][] {{"id"}, {}}) {
                LocalPipeline pipeline = Destination.JDBC
                        .attach(LocalPipeline.plain(directory, 1), keys)
                        .edit("{trigger: {maxRecords: 10}, sink: {jdbc: {url: '" + url + "'}}}");
                pipeline.send(ids(1, 80));
                pipeline.runOnce();
                assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("80 80");
            }
            assertThat(Unchecked.get(() -> {
                        try (Connection next = DriverManager.getConnection(url, Database.USER, Database.PASSWORD);
                                Statement statement = next.createStatement()) {
                            return DuckDb.joined(
                                    DuckDb.cells(
                                            statement.executeQuery(
                                                    "SELECT count(*), current_setting('idle_in_transaction_session_timeout') FROM pg_prepared_statements")));
                        }
                    }))
                    .containsExactly("0 0");
        }
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "parquet | {algorithm: 'aws:kms', kmsKeyId: alias/lake} | x-amz-server-side-encryption-aws-kms-key-id: alias/lake",
                "delta   | {algorithm: AES256}                          | x-amz-server-side-encryption: AES256"
            })
    void everyWriteAsksForTheEncryption(String kind, String encryption, String header) throws Exception {
        ObjectStore store = Services.objectStore();
        Certificate certificate = Services.secure().broker;
        try (var relay = new Relay(
                certificate.serving(certificate),
                Services.HOST,
                URI.create(store.endpoint).getPort())) {
            LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                    .edit("sink: null")
                    .edit(
                            "sink: {%s: {path: 's3a://%s/out', s3: {endpoint: 'https://%s:%d', credentialsSecret: lake, encryption: %s}}}"
                                    .formatted(kind, store.newBucket(), Services.HOST, relay.port(), encryption));
            pipeline.secret("lake", ObjectStore.KEYS);
            pipeline.send(ids(1, 2));
            List<String> command = new ArrayList<>(pipeline.command("--once"));
            command.addAll(1, certificate.trustedThrough(directory.resolve("trusted.p12")));
            Child.output(command, "");

            assertThat(Pattern.compile("(?s)PUT /\\S+ HTTP/1.1\r\n.*?\r\n\r\n")
                            .matcher(relay.sent())
                            .results()
                            .map(MatchResult::group))
                    .isNotEmpty()
                    .allMatch(request -> request.contains(header));
        }
    }

    /** The batch takes about 40 seconds, which is longer than any one record may wait. */
    @Test
    @LongForm
    void aQuotaOnlySlowsABatchAndAddsNoCopies() throws Exception {
        LocalPipeline pipeline = throttled(256 << 10, 13_000).edit("delivery: atLeastOnce");
        pipeline.runOnce();

        assertThat(Destination.KAFKA.idCounts(pipeline)).isEqualTo("13000 13000");
    }

    @Test
    void aBatchThatWouldOutlastItsTransactionIsMadeSmaller() throws Exception {
        LocalPipeline pipeline = throttled(128 << 10, 100_000);
        try (var running = pipeline.start()) {
            assertThat(running.awaitReason(Reason.SINK_UNAVAILABLE).situation().message())
                    .contains("made smaller");
            setQuota(pipeline, null);

            assertThat(running.awaitLedger(100_000, 100_000).progress().batchId())
                    .isPositive();
        }
        assertThat(Destination.KAFKA.idCounts(pipeline)).isEqualTo("100000 100000");
    }

    /** Each row has a little over 1,000 bytes. */
    private LocalPipeline throttled(double bytesPerSecond, int rows) throws Exception {
        LocalPipeline pipeline = Destination.KAFKA.attach(LocalPipeline.plain(directory, 1));
        pipeline.edit(
                        "{transform: {select: [id, \"repeat('x', 1000) AS text\"]}, sink: {kafka: {properties: {client.id: "
                                + pipeline.topic + "}}}}")
                .send(ids(1, rows));
        setQuota(pipeline, bytesPerSecond);
        return pipeline;
    }

    private static void setQuota(LocalPipeline pipeline, Double bytesPerSecond) throws Exception {
        Services.topics()
                .admin()
                .alterClientQuotas(List.of(new ClientQuotaAlteration(
                        new ClientQuotaEntity(Map.of(ClientQuotaEntity.CLIENT_ID, pipeline.topic)),
                        List.of(new ClientQuotaAlteration.Op("producer_byte_rate", bytesPerSecond)))))
                .all()
                .get();
    }
}
