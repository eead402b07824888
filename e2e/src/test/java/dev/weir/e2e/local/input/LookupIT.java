package dev.weir.e2e.local.input;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Warning;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Customers;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.WeirCommand;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Lookups in real tables. The engine's part is in the runtime's {@code LookupTest}. */
class LookupIT extends LocalTest {
    private LocalPipeline pipeline;

    @BeforeEach
    void enrichIds() {
        pipeline = LocalPipeline.plain(directory, 1).edit("transform: {select: [id, customer.tier]}");
    }

    private List<String> rows() {
        return pipeline.query("SELECT id, tier FROM output ORDER BY id, tier");
    }

    @ParameterizedTest
    @EnumSource(names = {"JDBC", "KAFKA", "ICEBERG"})
    void aNewRowIsFoundAtOnceAndOtherChangesAtTheNextReading(Destination kind) {
        followChanges(kind);
    }

    @LongForm
    @Test
    void soItIsInDelta() {
        followChanges(Destination.DELTA);
    }

    private void followChanges(Destination kind) {
        Customers customers = Customers.create(kind, pipeline, "id", "refresh: 1h");
        try (var running = pipeline.start()) {
            pipeline.send(ids(1, 2));
            running.awaitLedger(2, 2);
            customers.add(Map.of(3, "bronze"));
            customers.delete(2);
            pipeline.send(ids(2, 4));
            assertThat(running.awaitLedger(5, 4).progress().diagnostics().lookups())
                    .map(lookup -> List.of(lookup.hits(), lookup.misses(), lookup.rows()))
                    .containsExactly(List.of(4L, 1L, 3L));
        }
        pipeline.send(ids(2, 3));
        pipeline.runOnce();

        assertThat(rows()).containsExactly("1 gold", "2 silver", "2 silver", "3 bronze", "3 bronze");
        assertThat(pipeline.letters())
                .containsExactly(
                        "LookupMissed: the lookup customer has no row with id \"4\"",
                        "LookupMissed: the lookup customer has no row with id \"2\"");
        assertThat(pipeline.audit(0)).contains("The column tier, which may depend on what a lookup's table held");
    }

    @Test
    void everyKindOfColumnInPostgreSqlKeepsItsValue() {
        Customers customers = Customers.create(Destination.JDBC, pipeline, "id", "");
        customers.sql("""
            DROP TABLE %s;
            CREATE TABLE %s AS SELECT 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid AS id, 'fr'::char(4) AS "Land", 1::smallint AS small, 0.1::real AS ratio,
              12.50::numeric(6,2) AS price, 1.25::numeric AS amount, true AS open, date '2026-01-05' AS day, timestamp '2026-01-05 10:00:00.123456' AS wall,
              timestamptz '2026-01-05 10:00+01' AS at, bytea '\\x00ff' AS bytes, ARRAY[1, NULL] AS list, ARRAY['é'] AS words, jsonb '{"a": 1}' AS doc,
              interval '90 minutes' AS took, NULL::int AS nothing""");
        pipeline.edit("""
            source: {schema: 'id string, land string'}
            lookups: [{name: customer, from: {jdbc: {url: '%s', table: %s, credentialsSecret: database}}, keys: {id: id, land: land}, refresh: 1h}]
            transform: {select: [customer.*]}
            sink: {parquet: null, console: {}}
            """.formatted(Services.database().url(), customers.name()));
        try (var running = pipeline.start()) {
            running.awaitReason(Reason.RUNNING);
            customers.sql("UPDATE %s SET \"Land\" = 'de'");
            pipeline.send(
                    "{\"id\":\"A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11\",\"land\":\"de  \"}",
                    "{\"id\":\"no uuid\",\"land\":\"\\u0000'\"}");
            running.awaitLedger(2, 1);
        }
        assertThat(pipeline.console()).containsExactly("""
            {"id":"a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11","Land":"de","small":1,"ratio":0.1,"price":12.50,"amount":1.250000000000000000,"open":true,\
            "day":"2026-01-05","wall":"2026-01-05T10:00:00.123456","at":"2026-01-05T09:00:00.000000Z","bytes":"AP8=","list":[1,null],"words":["é"],\
            "doc":"{\\"a\\": 1}","took":"PT1H30M","nothing":null}""");

        customers.sql("UPDATE %s SET amount = 1e-19");
        assertThat(pipeline.stall(Reason.LOOKUP_INVALID))
                .contains("column amount", "look up a view that casts the column");
    }

    @Test
    void aTableThatIsGoneMakesTheBatchWaitAndRejectsNothing() {
        Customers customers = Customers.create(Destination.JDBC, pipeline, "id", "refresh: 0s");
        try (var running = pipeline.start()) {
            running.awaitReason(Reason.RUNNING);
            customers.sql("ALTER TABLE %s RENAME TO away_%s");
            pipeline.send(ids(1, 2));
            assertThat(running.awaitReason(Reason.LOOKUP_UNAVAILABLE)
                            .situation()
                            .message())
                    .contains("has no table " + customers.name());
            customers.sql("ALTER TABLE away_%s RENAME TO %s");
            running.awaitLedger(2, 2);
        }
        assertThat(rows()).containsExactly("1 gold", "2 silver");
    }

    @Test
    void aTopicStallsForAMessageThatIsNoRowUntilItIsReplaced() {
        Customers customers = Customers.create(Destination.KAFKA, pipeline, "id", "");
        customers.send(2, "broken".getBytes(UTF_8));
        pipeline.send(ids(1, 2));
        assertThat(pipeline.stall(Reason.LOOKUP_INVALID)).contains("has a message that is no row");

        customers.add(Map.of(2, "mended"));
        pipeline.edit(
                        "lookups: [{name: customer, from: {kafka: {topic: %s, schema: tier string}}, keys: {_key: cast(id AS string)}}]"
                                .formatted(customers.name()))
                .runOnce();
        assertThat(rows()).containsExactly("1 gold", "2 mended");
    }

    /** So it is once a topic has gained partitions. */
    @Test
    void ofAKeyInTwoPartitionsTheLaterMessageCounts() {
        String topic = Customers.create(Destination.KAFKA, pipeline, "id", "").name();
        for (int id = 3; id <= 6; id++) {
            String row = "{\"id\":" + id + ",\"tier\":\"%s\"}";
            byte[] key = {(byte) id};
            Services.topics()
                    .send(List.of(
                            new ProducerRecord<>(
                                    topic,
                                    id % 2,
                                    2000L,
                                    key,
                                    id < 5 ? row.formatted("new").getBytes(UTF_8) : null),
                            new ProducerRecord<>(
                                    topic,
                                    1 - id % 2,
                                    1000L,
                                    key,
                                    row.formatted("old").getBytes(UTF_8))));
        }
        pipeline.send(ids(3, 6));
        pipeline.runOnce();
        assertThat(rows()).containsExactly("3 new", "4 new");
    }

    @Test
    void aTopicGivesNoNullThatIsNotExplained() {
        Customers customers = Customers.create(Destination.KAFKA, pipeline, "id", "");
        String lookup =
                "{lookups: [{name: customer, from: {kafka: {topic: %s, schema: 'id int, %s string'}}, keys: {id: id}}], transform: {select: [id, customer.%<s AS tier]}}";
        pipeline.send(ids(1, 2));
        assertThat(pipeline.edit(lookup.formatted(customers.name(), "teir")).stall(Reason.LOOKUP_INVALID))
                .contains("has no value for teir", "Write tier");

        customers.send(2, "{\"id\":2,\"level\":\"gold\"}".getBytes(UTF_8));
        assertThat(pipeline.edit(lookup.formatted(customers.name(), "tier"))
                        .runOnce()
                        .warnings())
                .map(Warning::toString)
                .singleElement()
                .asString()
                .contains("FieldReplaced", "no value for tier in 1 of its 2 rows, whose messages have level.");

        Services.topics().create(customers.name() + "_log", 1);
        Services.topics().send(customers.name() + "_log", List.of("{\"id\":1}"));
        assertThat(pipeline.edit(lookup.formatted(customers.name() + "_log", "tier"))
                        .stall(Reason.LOOKUP_INVALID))
                .contains("has a message without a key, at offset 0 of partition 0");
    }

    @Test
    void aCapturedTestHasOnlyTheRowsThatItsSampleLooksUp() {
        Customers.create(Destination.JDBC, pipeline, "id", "");
        pipeline.send(ids(2, 3));
        Path test = directory.resolve("captured.test.yaml");
        pipeline.weir(
                "preview",
                pipeline.file().toString(),
                "--secrets",
                directory.resolve("secrets").toString(),
                "--capture",
                test.toString());

        assertThat(test).content().contains("tier: silver", "LookupMissed").doesNotContain("gold");
        assertThat(WeirCommand.execute("test", test).out()).contains("1 passed");
    }
}
