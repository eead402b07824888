package dev.weir.e2e.local.sinks;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

/** Compares the files that Weir's tasks write with those of Delta's own writer. */
class DeltaAppendIT extends LocalTest {
    private static final String SCHEMA =
            "id long, city string, day date, open boolean, tiny byte, ratio double, name string,"
                    + " price decimal(9,2), huge decimal(30,4), at timestamp, wall timestamp_ntz, bytes binary, tags array<string>,"
                    + " place struct<x:int,label:string>";

    /** This property has no effect on the files, but Weir leaves a table that has it to Delta's writer. */
    private static final Map<String, String> FOR_DELTAS_WRITER = Map.of("delta.randomizeFilePrefixes", "false");

    private static final List<String> RECORDS = List.of(
            """
            {"id":1,"city":"São Paulo/ a=b%20:?#","day":"2024-02-29","open":true,"tiny":-128,"ratio":0.1,"name":"%s","price":-0.05,
             "huge":"-12345678901234567890.1234","at":"2024-07-01T10:30:00.123456Z","wall":"1969-12-31T23:59:59.999999",
             "bytes":"AP8=","tags":["a",null],"place":{"x":1,"label":"é"}}""".replace("%s", "z".repeat(31) + "😀😀"),
            """
            {"id":2,"city":"São Paulo/ a=b%20:?#","day":"2024-02-29","open":true,"tiny":127,"ratio":-1e300,"name":"%s","price":9999999.99,
             "huge":1,"at":"1500-01-01T00:00:00Z","wall":"2024-07-01T10:30:00","place":{"label":"z"}}""".replace("%s", "a".repeat(40)),
            "{\"id\":3,\"city\":\"São Paulo/ a=b%20:?#\",\"day\":\"2024-02-29\",\"open\":true}",
            "{\"id\":4}",
            "{\"id\":5,\"city\":\"..\",\"day\":\"0001-01-01\",\"open\":false,\"name\":\"\"}");

    @Test
    void theLogSaysTheSameOfEachFileAndTheRowsAreTheSame() throws IOException {
        LocalPipeline own = appended(Map.of());
        LocalPipeline deltas = appended(FOR_DELTAS_WRITER);

        assertThat(statistics(own)).hasSize(3).isEqualTo(statistics(deltas));
        assertThat(Destination.DELTA.read(own, "*"))
                .hasSize(5)
                .containsExactlyInAnyOrderElementsOf(Destination.DELTA.read(deltas, "*"));
        for (String field :
                List.of("/operation", "/operationParameters", "/isBlindAppend", "/operationMetrics/numOutputRows")) {
            assertThat(lastCommit(own).requiredAt(field))
                    .isEqualTo(lastCommit(deltas).requiredAt(field));
        }
    }

    @Test
    void aBatchWhoseStagedFileHasGoneIsWrittenAgain() throws Exception {
        LocalPipeline pipeline = Destination.DELTA.attach(LocalPipeline.plain(directory, 1));
        ForeignDelta.of(pipeline).create("id long, at timestamp", Map.of());
        pipeline.send(LocalPipeline.ids(1, 3));
        try (var driver = new HeldDriver(pipeline.command("--once"))) {
            driver.runTo("dev.weir.runtime.output.delta.DirectAppend#publish");
            DurableFiles.deleteTree(DurableFiles.list(pipeline.volume.resolve("out/_weir"))
                    .get(0)
                    .resolve("staging"));

            assertThat(driver.finish().err()).contains("a staged file has gone");
        }
        assertThat(Destination.DELTA.read(pipeline, "id")).containsExactly("1", "2", "3");
    }

    private LocalPipeline appended(Map<String, String> properties) {
        LocalPipeline pipeline =
                Destination.DELTA.attach(LocalPipeline.plain(directory, 1)).edit("source: {schema: '" + SCHEMA + "'}");
        ForeignDelta.of(pipeline).create(StructType.fromDDL(SCHEMA), List.of("city", "day", "open"), properties);
        pipeline.send(RECORDS);
        pipeline.runOnce();
        // A footer does not count the nulls of an array, which tells the two writers apart.
        assertThat(actions(pipeline, "add"))
                .isNotEmpty()
                .allMatch(file -> file.get("stats").asText().contains("tags") == properties.equals(FOR_DELTAS_WRITER));
        return pipeline;
    }

    /** The statistics of each file, by its partition values. */
    private static Map<JsonNode, JsonNode> statistics(LocalPipeline pipeline) throws IOException {
        Map<JsonNode, JsonNode> found = new HashMap<>();
        for (JsonNode file : actions(pipeline, "add")) {
            JsonNode statistics = Json.MAPPER.readTree(file.get("stats").asText());
            ((ObjectNode) statistics.get("nullCount")).remove("tags");
            found.put(file.get("partitionValues"), statistics);
        }
        return found;
    }

    private static JsonNode lastCommit(LocalPipeline pipeline) {
        List<JsonNode> commits = actions(pipeline, "commitInfo");
        return commits.get(commits.size() - 1);
    }

    private static List<JsonNode> actions(LocalPipeline pipeline, String kind) {
        return DeltaReader.actions(pipeline.volume.resolve("out")).stream()
                .filter(action -> action.has(kind))
                .map(action -> action.get(kind))
                .toList();
    }
}
