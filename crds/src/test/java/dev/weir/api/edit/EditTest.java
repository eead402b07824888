package dev.weir.api.edit;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.status.Situation;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.yaml.snakeyaml.Yaml;

class EditTest {
    private static final String BASE = """
            source:
              kafka: {bootstrapServers: 'kafka:9092', topics: [a, b]}
              schema: 'id long NOT NULL, at timestamp, amount decimal(10,2), note string, place struct<city:string, zip: int>'
            mode: aggregate
            watermark: {column: at, delay: 1m}
            dedupe: {keys: [id]}
            aggregate: {window: {size: 1d}, groupBy: [place.zip], metrics: ['count(*) AS n', 'sum(amount) AS total']}
            sink: {parquet: {path: out}}
            """;

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "suspend: true | spec.suspend | NO_RESTART",
                "checkpoint: {size: 20Gi} | spec.checkpoint.size | NO_RESTART",
                "watermark: {delay: 2m} | spec.watermark.delay | RESTART",
                "rebuild: {run: 1} | spec.rebuild.run | REBUILD",
                "source: {kafka: {topics: [b, c, a]}} | spec.source.kafka.topics | RESTART",
                "source: {schema: 'more int, ID bigint, at timestamp, amount numeric(10, 2), note int, place struct<zip:integer>'} | spec.source.schema | RESTART",
                "aggregate: {metrics: ['COUNT( 1 ) orders', 'sum(`amount`)']} | spec.aggregate.metrics | RESTART",
                "aggregate: {window: {size: 24 hours}} | spec.aggregate.window.size | RESTART",
                "sink: {parquet: {path: ./out/}} | spec.sink.parquet.path | RESTART",
                "dedupe: {keys: [id, at]} | spec.dedupe.keys | NEW_EPOCH",
                "aggregate: {window: {size: 2d}} | spec.aggregate.window | NEW_EPOCH",
                "aggregate: {metrics: ['count(*) AS n', 'max(amount) AS total']} | spec.aggregate.metrics | NEW_EPOCH",
                "aggregate: {groupBy: [place.city]} | spec.aggregate.groupBy | NEW_EPOCH",
                "source: {kafka: {topics: [a]}} | spec.source.kafka.topics | NEW_EPOCH",
                "source: {schema: 'id string, at timestamp, amount decimal(10,2), place struct<zip:int>'} | spec.source.schema | NEW_EPOCH",
                "source: {schema: 'id long, at timestamp, amount decimal(12,2), place struct<zip:int>'} | spec.source.schema | NEW_EPOCH",
                "source: {schema: 'id long, at timestamp, amount decimal(10,2), place struct<zip:string>'} | spec.source.schema | NEW_EPOCH",
                "sink: {parquet: {partitionBy: [n]}} | spec.sink | NEW_EPOCH",
                "state: {store: memory} | spec.state.store | NEW_EPOCH",
                "timeZone: Europe/Berlin | spec.timeZone | NEW_EPOCH",
            })
    void eachFieldHasAClassAndOnlyANewEpochTakesTheLast(String patch, String field, EditClass cost) {
        Edit edit = edit(patch);

        assertThat(edit.fields()).isEqualTo(Map.of(field, cost));
        assertThat(edit.refusal().map(Situation::message).orElse(""))
                .matches(cost == EditClass.NEW_EPOCH ? ".*" + field + " was .*raise spec.checkpoint.epoch.*" : "");
        assertThat(edit(patch, "checkpoint: {epoch: 1}").refusal()).isEmpty();
    }

    @Test
    void aChangeOfModeIsNamedOnce() {
        assertThat(edit("{mode: dedupe, aggregate: null}")
                        .refusal()
                        .orElseThrow()
                        .message())
                .contains("edit: spec.mode was [aggregate] and is now [dedupe]. Revert");
    }

    private static Edit edit(String... patches) {
        JsonNode after = yaml(BASE);
        Arrays.stream(patches).forEach(patch -> merge((ObjectNode) after, yaml(patch)));
        return Edit.between(yaml(BASE), after);
    }

    private static JsonNode merge(ObjectNode target, JsonNode patch) {
        patch.forEachEntry((name, value) -> target.set(
                name, value.isObject() && target.get(name) instanceof ObjectNode old ? merge(old, value) : value));
        return target;
    }

    private static JsonNode yaml(String text) {
        return Json.MAPPER.valueToTree(new Yaml().load(text));
    }

    @Test
    void aRebuildOfTheWholeTableTakesAnEditOfTheStateAndNoOther() {
        String windows = "aggregate: {window: {size: 2d}}";

        assertThat(edit(windows, "rebuild: {run: 1}").refusal()).isEmpty();
        assertThat(edit(windows, "{sink: {parquet: {partitionBy: [window_start]}}, rebuild: {run: 1}}")
                        .refusal()
                        .orElseThrow()
                        .message())
                .contains("spec.sink was")
                .doesNotContain("spec.aggregate");
    }
}
