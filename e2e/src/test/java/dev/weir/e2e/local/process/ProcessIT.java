package dev.weir.e2e.local.process;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverReport;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Scratch;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What only a real process shows: signals, exit codes, and what it prints. */
class ProcessIT extends LocalTest {
    @Test
    void sigtermFinishesTheBatchAndSigkillLosesNothing() throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 2)
                .edit(
                        "{mode: dedupe, watermark: {column: at, delay: 1d}, dedupe: {keys: [id]}, trigger: {maxRecords: 200}}");
        Services.topics()
                .send(
                        pipeline.topic,
                        Stream.concat(ids(1, 2000).stream(), ids(1, 2000).stream())
                                .toList(),
                        value -> value);
        Path log = pipeline.volume.resolve("checkpoint/0");
        int port = Scratch.freePort();

        try (Child driver = Child.start(pipeline.command("--status-port", port))) {
            driver.awaitWhileAlive(() -> Files.exists(log.resolve("offsets/0")));
            assertThat(get(port, "/readyz").statusCode()).isEqualTo(503);
            assertThat(DriverReport.parse(get(port, "/status").body())
                            .orElseThrow()
                            .progress()
                            .lag())
                    .isEqualTo(4000);
            Child.Result stopped = driver.terminate();

            assertThat(stopped.exitCode()).isZero();
            assertThat(stopped.err().lines()).allMatch(line -> line.contains(" INFO ") || line.startsWith("Stopped: "));
            assertThat(log.resolve("commits").toFile().list())
                    .isNotEmpty()
                    .containsExactlyInAnyOrder(log.resolve("offsets").toFile().list());
        }
        try (Child driver = Child.start(pipeline.command("--status-port", port))) {
            driver.awaitWhileAlive(() -> Files.exists(log.resolve("offsets/5")));
            assertThat(get(port, "/readyz").statusCode()).isEqualTo(200);
            assertThat(pipeline.status().get("phase").asText()).isEqualTo("Running");
            driver.kill();
        }
        assertThat(pipeline.weir("status")).contains("DriverFailed");

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(2000, 2000, 0, 0, 0, 0, 2000, 0));
        assertThat(pipeline.idSummary()).isEqualTo("2000 2000 1 2000");
    }

    @Test
    void aQueryThatDiesEndsTheProcessAndLeavesItsCause() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(
                        "{mode: aggregate, watermark: {column: at, delay: 1s}, aggregate: {window: {size: 1m}, metrics: ['percentile(id, 0.5, -id) AS x']}}");
        pipeline.send(ids(1, 1));
        Path message = directory.resolve("termination-log");

        assertThat(Child.run(pipeline.command("--termination-log", message), "").exitCode())
                .isEqualTo(1);
        assertThat(DriverReport.parse(Files.readString(message))
                        .orElseThrow()
                        .situation()
                        .toString())
                .contains("QueryFailed", "offsets 0 to 0", "--cause");
        assertThat(pipeline.weir("dead-letters", "--cause")).contains("Negative values");
    }

    @Test
    void theLauncherLeavesWarmUpsOptionsToTheCommand() {
        String launcher = Project.ROOT.resolve("weir").toString();

        assertThat(Child.run(List.of(launcher, "warm-up", "--help"), "").out()).contains("Archives Weir's classes");
        assertThat(Child.run(List.of(launcher, "warm-up", "--fast"), "").exitCode())
                .isEqualTo(2);
    }

    private static HttpResponse<String> get(int port, String path) throws Exception {
        return HttpClient.newHttpClient()
                .send(
                        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
                                .build(),
                        HttpResponse.BodyHandlers.ofString());
    }
}
