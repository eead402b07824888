package dev.weir.e2e.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Database;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Unchecked;
import dev.weir.e2e.services.Wait;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** One pipeline into PostgreSQL, through what could make it show a record, or write the wrong thing. */
class RightPlaceIT extends ClusterTest {
    private static final String MARKER = "4111-1111-1111-1111";

    private final Database database = Services.database();
    private final String table = Services.uniqueName("cards").replace('-', '_');
    private final String url = database.url().replaceFirst("//[^/]+", "//db:5432");
    private final PipelineYaml pipeline = example("orders").with("""
            source: {schema: 'id long, card string'}
            transform: null
            sink: {parquet: null, jdbc: {url: '%s', table: %s, credentialsSecret: database}}
            """.formatted(url, table));
    private final PipelineYaml masked = pipeline.with("transform: {select: [id, 'right(card, 4) AS card']}");

    @Test
    void noViewerSeesARecordAndNoEditOrRenameWritesTheWrongRows() {
        cluster.expose("db", 5432, database.port());
        secret("database", Map.of("username", Database.USER, "password", Database.PASSWORD));
        database.execute("CREATE TABLE " + table + " (id bigint CHECK (id > 0), card text)");
        topics.create(pipeline.topic(), 1);
        send("1", "-1", '"' + MARKER + '"');
        cluster.apply(pipeline);
        awaitRead("orders", 3);

        viewed();
        wrongDatabase();
        maskedDuringAnOutage();
        renamed();

        assertThat(database.lines("SELECT id, card FROM " + table + " ORDER BY id"))
                .containsExactly("1 " + MARKER, "2 " + MARKER, "3 1111", "4 1111");
    }

    private void viewed() {
        Wait.patiently().untilAsserted(() -> assertThat(eventReasons()).contains("RecordsRejected", "RowsRefused"));
        String viewer = "--as=" + userWith("view");
        String address = "http://"
                + cluster.get("pod", "orders-driver").at("/status/podIP").asText() + ":8080";

        String seen = String.join(
                "\n",
                cluster.kubectl("get", "sp,events,pods,configmaps", "-o", "yaml", viewer),
                cluster.kubectl("logs", "orders-driver", viewer),
                weirAs("view", "status", "orders").out(),
                fetch(address + "/status"),
                fetch(address + "/metrics"));

        assertThat(seen)
                .contains(
                        "offset 2",
                        "field id",
                        "Committed batch",
                        "kubectl weir dead-letters orders -n " + cluster.namespace())
                .doesNotContain(MARKER);
        assertThat(weirAs("view", "dead-letters", "orders").toString())
                .contains("is forbidden")
                .doesNotContain(MARKER);
        assertThat(weir("dead-letters", "orders").lines()).hasSize(2).allMatch(letter -> letter.contains(MARKER));
    }

    private void wrongDatabase() {
        database.execute("CREATE SCHEMA " + table);
        cluster.apply(pipeline.with("sink: {jdbc: {url: '%s?currentSchema=%s'}}".formatted(url, table)));
        awaitReason("orders", "SinkBehind");
        send("2");

        cluster.apply(pipeline);

        awaitRead("orders", 4);
        assertThat(database.lines("SELECT tablename FROM pg_tables WHERE schemaname = '" + table + "'"))
                .isEmpty();
    }

    /** The edit is dated back, past the time after which one that is at fault is given up. */
    private void maskedDuringAnOutage() {
        cluster.kubectl("delete", "service", "db");
        cluster.apply(masked);
        awaitReason("orders", "SinkUnavailable");
        send("3");
        String longAgo = Instant.now()
                .minus(Duration.ofHours(1))
                .truncatedTo(ChronoUnit.SECONDS)
                .toString();
        Wait.patiently().until(() -> {
            cluster.kubectl(
                    "patch",
                    "sp",
                    "orders",
                    "--subresource=status",
                    "--type=merge",
                    "-p",
                    "{\"status\":{\"lag\":-1,\"rollout\":{\"trialSince\":\"" + longAgo + "\"}}}");
            return awaitStatus("orders", status -> status.path("lag").asInt() == 1)
                    .at("/rollout/trialSince")
                    .asText()
                    .equals(longAgo);
        });
        JsonNode waiting = cluster.get("sp", "orders").get("status");
        assertThat(waiting.get("phase").asText() + " "
                        + ready(waiting).get("reason").asText())
                .isEqualTo("Waiting SinkUnavailable");

        cluster.expose("db", 5432, database.port());

        awaitRead("orders", 5);
        assertThat(eventReasons()).doesNotContain("RolledBack");
    }

    private void renamed() {
        cluster.kubectl("delete", "sp", "orders");
        send("4");
        cluster.apply(masked.named("cards"));
        assertThat(awaitReason("cards", "SecondWriter"))
                .contains("set spec.renamedFrom to " + cluster.namespace() + ".orders.", "spec.sink.shared");

        cluster.apply(masked.named("cards").with("renamedFrom: " + cluster.namespace() + ".orders"));

        awaitRead("cards", 6);
        Wait.patiently().untilAsserted(() -> assertThat(eventReasons()).contains("Renamed"));
    }

    private void send(String... ids) {
        topics.send(
                pipeline.topic(),
                Stream.of(ids)
                        .map(id -> "{\"id\":" + id + ",\"card\":\"" + MARKER + "\"}")
                        .toList());
    }

    private static String fetch(String address) {
        return Unchecked.get(() -> {
            try (InputStream answer = URI.create(address).toURL().openStream()) {
                return new String(answer.readAllBytes(), UTF_8);
            }
        });
    }
}
