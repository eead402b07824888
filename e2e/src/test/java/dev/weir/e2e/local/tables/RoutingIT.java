package dev.weir.e2e.local.tables;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.ChangeEvents;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.ManyTables;
import dev.weir.e2e.local.support.WeirCommand;
import dev.weir.e2e.services.Child;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

/** One real topic that {@code route.by} fans out. {@code RoutingTest} has the rules in memory. */
class RoutingIT extends LocalTest {

    private static String event(String type, int id) {
        return type == null ? "{\"id\":" + id + "}" : "{\"id\":" + id + ",\"type\":\"" + type + "\"}";
    }

    @Test
    void tablesGoOnFromTheirMarkersAfterALostVolumeAndTheCommandsFindEach() throws IOException {
        ManyTables tables = ManyTables.routed(LocalPipeline.plain(directory, 2), Destination.JDBC, "type");
        LocalPipeline pipeline = tables.pipeline().edit("source: {schema: 'id long, type string'}");
        pipeline.send(event("click", 1), "[" + event("view", 2) + "," + event("x'; DROP", 3) + "]", event(null, 4));
        pipeline.runOnce();
        pipeline.remove("checkpoint");
        pipeline.remove(".weir");
        pipeline.remove("dead-letters");
        pipeline.send(event("click", 5));

        assertThat(pipeline.runOnce().records().summary()).isEqualTo("5 read, 1 rejected, 4 written.");

        assertThat(tables.rows("click", "id")).containsExactlyInAnyOrder("1", "5");
        assertThat(tables.rows("x___drop", "id")).containsExactly("3");
        assertThat(Services.topics().groupOffsets(pipeline.group()))
                .isEqualTo(Services.topics().endOffsets(pipeline.topic));
        assertThat(pipeline.weir("dead-letters").lines())
                .singleElement()
                .asString()
                .contains("NoTable")
                .doesNotContain("\"table\"");
        Child.Result list = WeirCommand.execute("preview", pipeline.file());
        assertThat(list.out()).containsPattern("click +append +\\S+_click +2");
        assertThat(list.err()).contains("Dead letters that fit no table: 1");
        assertThat(WeirCommand.execute("preview", pipeline.file(), "--table", "view")
                        .out()
                        .lines())
                .containsExactly(event("view", 2));
        Path sample = Files.write(directory.resolve("sample.jsonl"), List.of(event("click", 8), event("view", 9)));
        assertThat(WeirCommand.execute("preview", pipeline.file(), "--table", "view", "--input", sample)
                        .out()
                        .lines())
                .containsExactly(event("view", 9));
        assertThat(pipeline.audit(0)).contains("3 of 3 tables agree.");

        pipeline.edit("{route: {by: \"coalesce(type, 'view')\"}, deadLetter: {redrive: 1}}")
                .runOnce();

        assertThat(tables.rows("view", "id")).containsExactlyInAnyOrder("2", "4");
        assertThat(pipeline.weir("dead-letters")).isEmpty();
        assertThat(pipeline.audit(0)).contains("3 of 3 tables agree.");
        Services.database().execute("DELETE FROM " + Destination.place(pipeline) + "_click WHERE id = 5");
        assertThat(pipeline.audit(3)).contains("These do not: click.");
    }

    @Test
    void tablesOnTheVolumeKeepTheirRecordsIfOnlyTheCheckpointIsLostAndAreWrittenAgainIfAllIs() {
        ManyTables tables = ManyTables.routed(LocalPipeline.plain(directory, 1), Destination.PARQUET, "type");
        LocalPipeline pipeline = tables.pipeline().edit("source: {schema: 'id long, type string'}");
        pipeline.send(event("a", 1), event(null, 2));
        pipeline.runOnce();
        pipeline.send(event("a", 3));
        pipeline.edit("{route: {by: \"'b'\"}, deadLetter: {redrive: 1}}").runOnce();

        List.of("checkpoint", ".weir").forEach(pipeline::remove);
        pipeline.runOnce();
        assertThat(tables.rows("a", "id")).containsExactly("1");
        assertThat(tables.rows("b", "id")).containsExactlyInAnyOrder("2", "3");

        List.of("checkpoint", ".weir", "out").forEach(pipeline::remove);
        pipeline.runOnce();
        assertThat(tables.rows("b", "id")).containsExactlyInAnyOrder("1", "2", "3");
    }

    @Test
    void aHeaderDividesChangesAmongTablesThatEachHaveTheirOwnSchema() {
        ManyTables tables =
                ManyTables.routed(LocalPipeline.following(directory, 1), Destination.ICEBERG, "_headers['table']");
        LocalPipeline pipeline = tables.pipeline();
        List<ProducerRecord<byte[], byte[]>> changes = List.of(
                ChangeEvents.record(pipeline, "id int32, name string", "c", Map.of("id", 1, "name", "Ada")),
                ChangeEvents.record(pipeline, "id int32, total int64", "c", Map.of("id", 1, "total", 7)),
                ChangeEvents.record(pipeline, "id int32, name string", "c", Map.of("id", 2, "name", "Bo")),
                ChangeEvents.record(pipeline, "id int32, name string", "d", Map.of("id", 1)));
        changes.forEach(change ->
                change.headers().add("table", (change == changes.get(1) ? "orders" : "people").getBytes(UTF_8)));
        Services.topics().send(changes);

        pipeline.runOnce();

        assertThat(tables.rows("people", "id", "name")).containsExactly("2 Bo");
        assertThat(tables.rows("orders", "id", "total")).containsExactly("1 7");
    }
}
