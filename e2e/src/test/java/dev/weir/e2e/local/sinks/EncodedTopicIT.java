package dev.weir.e2e.local.sinks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.EncodedTopic;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.WeirCommand;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.SchemaRegistryServer;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.Test;

/** Avro and Protobuf in subjects that others own. {@code ConformanceDrill} has every type. */
class EncodedTopicIT extends LocalTest {
    private static final String ORDER = """
        {'type': 'record', 'name': 'Order', 'namespace': 'shop', 'fields': [
          {'name': 'status', 'type': {'type': 'enum', 'name': 'Status', 'symbols': ['NEW', 'PAID']}},
          {'name': 'AT', 'type': {'type': 'long', 'logicalType': 'timestamp-millis'}},
          {'name': 'channel', 'type': 'string', 'default': 'web'}]}""";

    private final SchemaRegistryServer registry = Services.registry();
    private LocalPipeline pipeline;
    private String topic;

    private void writeTo(EncodedTopic format, String schema) {
        pipeline = format.attach(LocalPipeline.plain(directory, 1)).edit("source: {schema: '" + schema + "'}");
        topic = Destination.place(pipeline);
    }

    private List<String> values() {
        return EncodedTopic.values(Services.topics().read(topic));
    }

    private List<String> keys() {
        return EncodedTopic.decode(
                Services.topics().read(topic).stream().map(ConsumerRecord::key).toList());
    }

    @Test
    void rowsGoIntoTheLatestSchemaOfASubjectWithoutTheRightToRegister() throws IOException {
        writeTo(EncodedTopic.AVRO, "id int, status string, at timestamp, trace string");
        registry.register("orders-" + topic, "{'type': 'record', 'name': 'Order', 'fields': []}");
        registry.register("orders-" + topic, ORDER);
        pipeline.edit(
                "sink: {kafka: {keys: [id], subject: orders-%s, headers: {trace-id: trace, sent: at}, registry: {url: '%s'}}}"
                        .formatted(topic, registry.readOnlyUrl()));
        pipeline.send(
                "{\"id\":1,\"status\":\"PAID\",\"at\":\"2026-01-05T10:00:00.123Z\",\"trace\":\"t1\"}",
                "{\"id\":2,\"status\":\"LOST\",\"at\":0}",
                "{\"id\":3,\"status\":\"NEW\",\"at\":\"2026-01-05T10:00:00.123456Z\"}");

        assertThat(pipeline.stall(Reason.SINK_REFUSED))
                .contains(topic + "-key", "HTTP 403", "set spec.sink.kafka.keyFormat to json");
        registry.register(topic + "-key", "'long'");
        Child.Result preview = WeirCommand.execute("preview", pipeline.file());
        pipeline.runOnce();

        assertThat(values())
                .containsExactly(
                        "{\"status\": \"PAID\", \"AT\": \"2026-01-05T10:00:00.123000+00:00\", \"channel\": \"web\"}");
        assertThat(keys()).containsExactly("1");
        assertThat(Services.topics().read(topic).get(0).headers())
                .map(header -> header.key() + " " + new String(header.value(), UTF_8))
                .containsExactly("sent 2026-01-05T10:00:00.123000Z", "trace-id t1");
        assertThat(pipeline.refusals())
                .satisfiesExactly(
                        symbol -> assertThat(symbol).contains("column status", "not a symbol"),
                        time -> assertThat(time).contains("column at", "more digits"));
        assertThat(preview.err()).contains("not a symbol", "2 refused, 1 written");
        assertThat(pipeline.audit(0)).contains("the sink 1 rows");

        assertThat(pipeline.edit("transform: {select: ['*', 1 AS extra]}").stall(Reason.SINK_REFUSED))
                .contains("the schema has no field for extra");
    }

    @Test
    void aMirrorInAvroFollowsItsColumnsAndItsKeysKeepTheirBytes() {
        writeTo(EncodedTopic.AVRO, "id int, name string, size int");
        pipeline.edit("{mode: upsert, upsert: {keys: [id]}, sink: {kafka: {headers: {row: id}}}}");
        pipeline.sendKeyed("1", "{\"id\":1,\"name\":\"a\",\"size\":1}", "2", "{\"id\":2,\"name\":\"b\",\"size\":2}");
        pipeline.runOnce();

        pipeline.edit("""
            source: {schema: 'id long, title string, size string, tier int'}
            upsert: {columns: [{name: title, renamedFrom: name}, {name: tier, fill: '7'}]}
            """);
        pipeline.sendKeyed("2", null, "3", "{\"id\":3,\"title\":\"c\",\"size\":\"large\"}");
        pipeline.runOnce();

        assertThat(Destination.KAFKA.table(pipeline, "id", "title", "size", "tier", "name"))
                .containsExactlyInAnyOrder("1 a 1 7 null", "3 c large null null");
        assertThat(Services.topics().read(topic))
                .allMatch(record -> record.headers().lastHeader("row") != null);
        assertThat(List.of(
                        registry.schemasOf(topic + "-key").size(),
                        registry.schemasOf(topic + "-value").size()))
                .containsExactly(1, 2);
    }

    @Test
    void protobufHasEveryKindOfFieldAndRefusesWhatWouldReadBackOtherwise() {
        writeTo(
                EncodedTopic.PROTOBUF,
                "id long, kind string, big decimal(20,0), note string, card string, cash boolean, took string, opens string");
        pipeline.edit("sink: {kafka: {keys: [id], keyFormat: json, message: Payment}}");
        pipeline.send(
                "{\"id\":1,\"kind\":\"REFUND\",\"big\":18446744073709551615,\"note\":\"\",\"cash\":false,\"took\":\"PT-1.5S\",\"opens\":\"09:30\"}",
                "{\"id\":2,\"big\":0}",
                "{\"id\":3,\"kind\":\"SALE\",\"big\":-1}",
                "{\"id\":4,\"kind\":\"SALE\",\"big\":0,\"card\":\"x\",\"cash\":true}");
        assertThat(pipeline.stall(Reason.SINK_REFUSED)).contains(topic + "-value", "Weir registers only Avro");

        registry.register(topic + "-value", """
            syntax = "proto3";
            import "google/protobuf/duration.proto";
            import "google/protobuf/wrappers.proto";
            import "google/type/timeofday.proto";
            message First {}
            message Outer {
              message Payment {
                enum Kind { SALE = 0; REFUND = 1; }
                uint32 id = 1;
                Kind kind = 2;
                uint64 big = 3;
                google.protobuf.StringValue note = 4;
                oneof way { string card = 5; bool cash = 6; }
                google.protobuf.Duration took = 7;
                google.type.TimeOfDay opens = 8;
              }
            }""");
        pipeline.runOnce();

        assertThat(values())
                .containsExactly(
                        "{\"id\": 1, \"kind\": \"REFUND\", \"big\": 18446744073709551615, \"note\": {\"value\": \"\"}, \"card\": null, \"cash\": false,"
                                + " \"took\": {\"seconds\": -1, \"nanos\": -500000000}, \"opens\": {\"hours\": 9, \"minutes\": 30, \"seconds\": 0, \"nanos\": 0}}");
        assertThat(keys()).containsExactly("1");
        assertThat(pipeline.refusals())
                .satisfiesExactly(
                        none -> assertThat(none).contains("column kind holds a null"),
                        negative -> assertThat(negative).contains("column big", "out of range"),
                        both -> assertThat(both).contains("oneof way"));
    }

    @Test
    void aTestIsCapturedFromATopicOfAvro() {
        writeTo(EncodedTopic.AVRO, "id int, price decimal(6,2), at timestamp");
        pipeline.edit("sink: {kafka: {keys: [id]}}").send("{\"id\":1,\"price\":1.5,\"at\":1700000000}");
        pipeline.runOnce();
        Path reader = pipeline.edit("""
            source: {kafka: {topic: %s}, schema: null, format: avro, avro: {registry: {url: '%s'}}}
            mode: upsert
            sink: {kafka: null, delta: {path: out}}
            """.formatted(topic, registry.url())).file();

        Path test = directory.resolve("captured.test.yaml");
        assertThat(WeirCommand.execute("preview", reader, "--capture", test).err())
                .contains("with 1 messages");
        assertThat(test).content().contains("price DECIMAL(6,2)", "price: 1.50", "2023-11-14T22:13:20");
        assertThat(WeirCommand.execute("test", test).out()).contains("1 passed");
    }
}
