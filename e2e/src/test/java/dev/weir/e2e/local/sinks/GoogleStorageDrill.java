package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.Scratch;
import dev.weir.runtime.common.volume.DurableFiles;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every file sink and the backup at {@code gs://}, on an emulator. Its address is in the environment, so each driver is a process. */
class GoogleStorageDrill extends LocalTest {
    private static final String ADDRESS = "http://127.0.0.1:" + Scratch.freePort();
    private static Child emulator;

    private final String bucket = Services.uniqueName("lake");

    @BeforeAll
    static void startTheEmulator() {
        int port = URI.create(ADDRESS).getPort();
        emulator = Child.start(List.of(
                "fake-gcs-server",
                "-scheme=http",
                "-backend=memory",
                "-host=127.0.0.1",
                "-port=" + port,
                "-external-url=" + ADDRESS,
                "-public-host=127.0.0.1:" + port,
                "-log-level=error"));
        emulator.awaitWhileAlive(() -> Scratch.isListening("127.0.0.1", port));
    }

    @AfterAll
    static void stopTheEmulator() {
        emulator.close();
    }

    @Test
    void aDeltaTableAndItsBackupOutliveTheVolume() throws Exception {
        assertOutlivesTheVolume(Destination.DELTA);
    }

    @LongForm
    @ParameterizedTest
    @EnumSource(names = {"PARQUET", "ICEBERG"})
    void soDoTheOtherFileSinks(Destination sink) throws Exception {
        assertOutlivesTheVolume(sink);
    }

    private void assertOutlivesTheVolume(Destination sink) throws Exception {
        request(HttpRequest.newBuilder(URI.create(ADDRESS + "/storage/v1/b"))
                .POST(HttpRequest.BodyPublishers.ofString(Json.write(Map.of("name", bucket)))));
        LocalPipeline pipeline = deduping(sink);
        pipeline.send(ids(1, 10));
        Child.output(command(pipeline), "");

        DurableFiles.deleteTree(pipeline.volume);
        pipeline.send(ids(1, 15));
        Child.output(command(pipeline), "");

        assertThat(pipeline.status().toString()).contains("RestoredFromBackup", "\"duplicates\":10");
        Path out = download("out/");
        String sql = "SELECT count(*), count(DISTINCT id) FROM output";
        assertThat(sink == Destination.DELTA ? DeltaReader.lines(out, sql) : DuckDb.lines(out, sql))
                .containsExactly("15 15");
    }

    @LongForm
    @Test
    void aBucketThatIsMissingIsWaitedFor() {
        LocalPipeline pipeline = deduping(Destination.PARQUET);
        pipeline.send(ids(1, 10));

        Child.Result result = Child.run(command(pipeline), "");

        assertThat(result.err()).contains("SinkUnavailable: Google Cloud Storage", "404 Not Found", "bucket");
    }

    private LocalPipeline deduping(Destination sink) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("""
                {mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1d}, trigger: {once: true}, sink: null,
                 checkpoint: {backup: {path: 'gs://%s/copies'}}}""".formatted(bucket));
        pipeline.secret("database", Database.USER, Database.PASSWORD);
        return pipeline.edit(
                sink == Destination.ICEBERG
                        ? "sink: {iceberg: {table: gcs.%s, catalog: {type: jdbc, uri: '%s', credentialsSecret: database, warehouse: 'gs://%s/out'}}}"
                                .formatted(
                                        Destination.place(pipeline),
                                        Services.database().url(),
                                        bucket)
                        : "sink: {%s: {path: 'gs://%s/out'}}"
                                .formatted(sink.name().toLowerCase(Locale.ROOT), bucket));
    }

    private static List<String> command(LocalPipeline pipeline) {
        return Stream.concat(Stream.of("env", "STORAGE_EMULATOR_HOST=" + ADDRESS), pipeline.command().stream())
                .toList();
    }

    private Path download(String prefix) throws Exception {
        String objects = ADDRESS + "/storage/v1/b/" + bucket + "/o";
        for (String name : Json.MAPPER
                .readTree(request(HttpRequest.newBuilder(URI.create(objects + "?prefix=" + prefix))))
                .findValuesAsText("name")) {
            if (!name.endsWith("/")) {
                DurableFiles.write(
                        directory.resolve(name),
                        request(HttpRequest.newBuilder(
                                URI.create(objects + "/" + URLEncoder.encode(name, UTF_8) + "?alt=media"))));
            }
        }
        return directory.resolve(prefix);
    }

    private static byte[] request(HttpRequest.Builder request) throws Exception {
        HttpResponse<byte[]> response =
                HttpClient.newHttpClient().send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
        assertThat(response.statusCode()).isEqualTo(200);
        return response.body();
    }
}
