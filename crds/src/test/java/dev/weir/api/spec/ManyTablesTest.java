package dev.weir.api.spec;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.edit.Edit;
import dev.weir.api.edit.TableEdits;
import dev.weir.api.validation.SpecReader;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.yaml.snakeyaml.Yaml;

/** The names of many tables, the topics that give them, and the spec of each. */
class ManyTablesTest {
    private static final String SHOP = """
            source: {kafka: {bootstrapServers: 'kafka:9092', topicPattern: '(?:shop\\.public\\.)?(.+)'}, envelope: debezium}
            mode: upsert
            upsert: {version: rev}
            transform: {where: id > 0}
            deadLetter: {topic: letters, redrive: 1}
            """;

    private static final String ICEBERG = "sink: {iceberg: {path: 'out/{table}'}}\n";

    @ParameterizedTest
    @CsvSource({
        "orders, orders",
        "Order-Lines, order_lines",
        "'..', __",
        "a.b, a_b",
        "pg_class, _pg_class",
        "weir_offsets, _weir_offsets"
    })
    void oneRuleMakesANameFit(String name, String fitted) {
        assertThat(specs("sink: {jdbc: {url: 'jdbc:postgresql://db/shop', table: 'lake.{table}'}}")
                        .targetOf(name))
                .isEqualTo("lake." + fitted);
    }

    @Test
    void longNamesAreCutToTheirSinkAndStayApart() {
        TableSpecs specs = specs("sink: {jdbc: {url: 'jdbc:postgresql://db/shop', table: 'mirror_{table}'}}");

        assertThat(Stream.of("a", "b").map(end -> specs.targetOf("x".repeat(200) + end)))
                .doesNotHaveDuplicates()
                .allMatch(table -> table.length() == 63);
    }

    /** The folders are stored, so these values must never change. */
    @Test
    void namesThatShareATableHaveFoldersOfTheirOwn() {
        assertThat(Stream.of("a_b", "a.b", "A_b").map(TableNames::folderOf))
                .containsExactly("a_b", "a_b-e32b629f6584", "a_b-fc16397554f3");
    }

    @Test
    void aPatternPassesOverWhatIsNoTable() {
        TopicFilter filter = TopicFilter.of(
                        specs("{sink: {kafka: {topic: 'out.{table}'}}, tables: [{match: 'tmp_.*', skip: true}]}")
                                .pipeline())
                .orElseThrow();
        List<String> tables = List.of(
                "shop.public.heartbeats",
                "shop.public.internal",
                "shop.public.orders",
                "shop.public.orders.retry.0",
                "shop.public.transaction");
        List<String> others = List.of(
                "__consumer_offsets",
                "__debezium-heartbeat.shop",
                "connect-cluster-offsets",
                "letters",
                "out.orders",
                "out.orders.weir.default.shop",
                "schemahistory.shop",
                "shop",
                "shop.transaction",
                "shop.public.tmp_1");

        assertThat(filter.select(Stream.concat(others.stream(), tables.stream()).toList()))
                .isEqualTo(tables);
    }

    @Test
    void theFirstEntryThatMatchesReplacesWhatItGives() {
        TableSpecs specs = specs(ICEBERG + """
                tables:
                  - {match: orders, keys: [id], partitionBy: [day(at)], transform: {select: [id, at, rev]}, epoch: 2}
                  - {match: 'o.*', mode: append, suspend: true}
                """);

        PipelineSpec orders = specs.of("orders");
        assertThat(orders.sink().iceberg())
                .extracting(IcebergSpec::path, IcebergSpec::partitionBy)
                .containsExactly("out/orders", List.of("day(at)"));
        assertThat(orders.upsert())
                .extracting(UpsertSpec::keys, UpsertSpec::version)
                .containsExactly(List.of("id"), "rev");
        assertThat(orders.transform())
                .extracting(TransformSpec::select, TransformSpec::where)
                .containsExactly(List.of("id", "at", "rev"), "id > 0");
        assertThat(orders)
                .extracting(spec -> spec.checkpoint().epoch(), PipelineSpec::suspend)
                .containsExactly(2, false);
        assertThat(specs.of("other"))
                .extracting(PipelineSpec::mode, PipelineSpec::upsert, PipelineSpec::suspend)
                .containsExactly(Mode.APPEND, null, true);
        assertThat(specs.of("people").upsert()).isEqualTo(specs.pipeline().upsert());
    }

    @Test
    void anEditCostsOnlyTheTablesThatItChanges() {
        TableSpecs before = specs(ICEBERG + "tables: [{match: orders, keys: [id]}, {match: 'tmp_.*', skip: true}]");
        TableSpecs after = specs(
                ICEBERG
                        + "tables: [{match: orders, keys: [region, id]}, {match: people, checks: [{name: adult, require: age > 17}]}, {match: tmp_1}, {match: 'tmp_.*', skip: true}]");

        assertThat(Edit.between(before.pipeline().toJson(), after.pipeline().toJson())
                        .refusal())
                .isEmpty();
        assertThat(new TableEdits(before, after).all())
                .extracting(tables -> tables.match().orElse("others") + " "
                        + tables.edit().map(edit -> edit.fields().toString()).orElse("skipped"))
                .containsExactly(
                        "orders {spec.upsert.keys=NEW_EPOCH}",
                        "people {spec.checks=RESTART}",
                        "tmp_1 skipped",
                        "tmp_.* skipped",
                        "others {}");
    }

    @ParameterizedTest
    @CsvSource({"out/orders, false", "elsewhere/orders, true"})
    void aPipelineMayGrowFromOneTableToManyIfItsTableIsAmongThem(String path, boolean refused) {
        ObjectNode one =
                specs("sink: {iceberg: {path: " + path + "}}").pipeline().toJson();
        one.withObject("/source/kafka").put("topic", "shop.public.orders").remove("topicPattern");

        assertThat(Edit.between(one, specs(ICEBERG).pipeline().toJson())
                        .refusal()
                        .isPresent())
                .isEqualTo(refused);
    }

    private static TableSpecs specs(String more) {
        ObjectNode spec = Json.MAPPER.valueToTree(new Yaml().load(SHOP));
        spec.setAll(Json.MAPPER.<ObjectNode>valueToTree(new Yaml().load(more)));
        return new TableSpecs(SpecReader.read(spec));
    }
}
