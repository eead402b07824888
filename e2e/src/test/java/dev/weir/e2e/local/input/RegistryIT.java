package dev.weir.e2e.local.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsParameters;
import com.sun.net.httpserver.HttpsServer;
import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.SecureListeners;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Wait;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLParameters;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Avro in Confluent's framing, against a small server that speaks the registry's protocol. */
class RegistryIT extends LocalTest {
    private static final String ID = "{\"name\":\"id\",\"type\":\"long\"}";
    private static final String NAME = "{\"name\":\"name\",\"type\":\"string\"}";

    private final String base = "/" + UUID.randomUUID();
    private final Map<String, Object> answers = new ConcurrentHashMap<>(Map.of(
            "/schemas/ids/1", Map.of("schema", record("R", ID + "," + NAME)),
            "/schemas/ids/2", Map.of("schema", record("R", NAME + "," + ID)),
            "/schemas/ids/3",
                    Map.of(
                            "schema",
                            record("R", ID + ",{\"name\":\"inner\",\"type\":\"Inner\"}"),
                            "references",
                            List.of(Map.of("subject", "in ner", "version", 4))),
            "/subjects/in ner/versions/4?deleted=true", Map.of("schema", record("Inner", NAME))));
    private final AtomicInteger asked = new AtomicInteger();
    private final AtomicInteger failuresLeft = new AtomicInteger();
    private HttpServer registry;
    private LocalPipeline pipeline;

    @BeforeEach
    void startTheRegistry() throws IOException {
        registry = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        registry.createContext(base, this::answer);
        registry.start();
        pipeline = LocalPipeline.plain(directory, 1)
                .edit("""
                source: {format: avro, schema: 'id long, name string', avro: {registry: {url: 'http://127.0.0.1:%d%s/', credentialsSecret: registry}}}
                """.formatted(registry.getAddress().getPort(), base));
        pipeline.secret("registry", "weir", "sesame");
    }

    @AfterEach
    void stopTheRegistry() {
        registry.stop(0);
    }

    @Test
    void eachMessageIsReadWithItsOwnWritersSchema() {
        pipeline.send(
                "\0\0\0\0\1\2\2a",
                "\0\0\0\0\2\2b\4",
                "\0\0\0\0\3\6\2c",
                "\2\2a",
                "\0\0\0\0\77\2\2a",
                "\0\0\0\0\1\2\2a!");

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(3, 0, 0, 3, 0, 0, 3, 0));
        assertThat(pipeline.query("SELECT * FROM output ORDER BY id")).containsExactly("1 a", "2 b", "3 null");
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("message").asText())
                .satisfiesExactly(
                        plain -> assertThat(plain).contains("lacks Confluent's framing"),
                        unknown -> assertThat(unknown).contains("no Avro schema with the id 63"),
                        longer -> assertThat(longer).contains("left over"));
    }

    @Test
    void anOutageOrAWrongPasswordIsWaitedOutAndRejectsNothing() {
        failuresLeft.set(Integer.MAX_VALUE);
        pipeline.secret("registry", "weir", "wrong");
        pipeline.send("\0\0\0\0\1\2\2a");
        try (var running = pipeline.start()) {
            assertThat(running.awaitReason(Reason.REGISTRY_UNAVAILABLE)
                            .situation()
                            .message())
                    .contains("HTTP 503");
            failuresLeft.set(0);
            running.await(report -> report.situation().message().contains("refuses the credentials"));
        }
        pipeline.secret("registry", "weir", "sesame");
        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(1, 0, 0, 0, 0, 0, 1, 0));
    }

    @Test
    void aTaskThatFailsHalfwayAndRunsAgainCountsNothingTwice() {
        failuresLeft.set(1);
        pipeline.send("not framed", "\0\0\0\0\1\2\2a");

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(1, 0, 0, 1, 0, 0, 1, 0));
        assertThat(failuresLeft).hasNegativeValue();
        assertThat(pipeline.deadLetters()).hasSize(1);
    }

    @Test
    void anIdThatALaggingNodeDoesNotKnowYetIsAskedForAgain() {
        pipeline.send("\0\0\0\0\7\2");
        try (var running = pipeline.start()) {
            Wait.patiently().until(() -> asked.get() > 2);
            answers.put("/schemas/ids/7", Map.of("schema", record("R", ID)));

            assertThat(running.awaitLedger(1, 0).progress().records()).isEqualTo(Ledgers.of(1, 0, 0, 0, 0, 0, 1, 0));
        }
    }

    @Test
    void ofTwoVersionsOfOneTypeTheFirstStands() {
        String inner = "{\"name\":\"inner\",\"type\":\"Inner\"}";
        answers.put("/subjects/in ner/versions/5?deleted=true", Map.of("schema", record("Inner", ID)));
        answers.put(
                "/subjects/outer/versions/1?deleted=true",
                Map.of(
                        "schema",
                        record("Outer", inner),
                        "references",
                        List.of(Map.of("name", "inner-5.avsc", "subject", "in ner", "version", 5))));
        answers.put(
                "/schemas/ids/8",
                Map.of(
                        "schema",
                        record("R", inner + ",{\"name\":\"outer\",\"type\":\"Outer\"}"),
                        "references",
                        List.of(
                                Map.of("name", "Inner", "subject", "in ner", "version", 4),
                                Map.of("name", "Outer", "subject", "outer", "version", 1))));
        pipeline.edit("source: {schema: 'inner struct<name:string>, outer struct<inner:struct<name:string>>'}")
                .send("\0\0\0\0\10\2a\2b");
        pipeline.runOnce();

        assertThat(pipeline.query("SELECT \"inner\".name, \"outer\".\"inner\".name FROM output"))
                .containsExactly("a b");
    }

    @Test
    void anIdMayBeAGuidStandInAHeaderOrBelongToAContext() {
        answers.put("/schemas/guids/01010101-0101-0101-0101-010101010101", Map.of("schema", record("R", ID)));
        answers.put("/schemas/ids/9?subject=" + pipeline.topic + "-value", Map.of("schema", record("R", ID)));
        var withHeaders = new ProducerRecord<byte[], byte[]>(pipeline.topic, "\2b\6".getBytes(UTF_8));
        withHeaders
                .headers()
                .add("__value_schema_id", new byte[] {0, 0, 0, 0, 1})
                .add("__value_schema_id", new byte[] {0, 0, 0, 0, 2});
        pipeline.send("\1".repeat(17) + "\2", "\0\0\0\0\11\4");
        Services.topics().send(List.of(withHeaders));
        pipeline.runOnce();
        answers.put(
                "/schemas/ids/1?subject=:.payments:",
                Map.of(
                        "schema",
                        record("R", "{\"name\":\"inner\",\"type\":\"Inner\"}," + ID),
                        "references",
                        List.of(Map.of("subject", "inner", "version", 1))));
        answers.put("/subjects/:.payments:inner/versions/1?deleted=true", Map.of("schema", record("Inner", NAME)));
        pipeline.edit("source: {avro: {registry: {context: payments}}}").send("\0\0\0\0\1\2x\10");
        pipeline.runOnce();

        assertThat(pipeline.query("SELECT * FROM output ORDER BY id"))
                .containsExactly("1 null", "2 null", "3 b", "4 null");
    }

    @Test
    void aRegistryWithAPrivateAuthorityAndMutualTlsIsReached() throws Exception {
        SecureListeners keys = Services.secure();
        var secured = HttpsServer.create(new InetSocketAddress(Services.HOST, 0), 0);
        secured.setHttpsConfigurator(new HttpsConfigurator(keys.broker.serving(keys.rsaClient)) {
            @Override
            public void configure(HttpsParameters parameters) {
                SSLParameters mutual = getSSLContext().getDefaultSSLParameters();
                mutual.setNeedClientAuth(true);
                parameters.setSSLParameters(mutual);
            }
        });
        secured.createContext(base, this::answer);
        secured.start();
        try {
            pipeline.secret("ca", Map.of("ca.crt", keys.broker.pem()));
            pipeline.secret("client", Map.of("tls.crt", keys.rsaClient.pem(), "tls.key", keys.rsaClient.olderKey()));
            pipeline.edit("source: {avro: {registry: {url: 'https://%s:%d%s'}}}"
                            .formatted(Services.HOST, secured.getAddress().getPort(), base))
                    .send("\0\0\0\0\1\2\2a");
            try (var untrusting = pipeline.start()) {
                assertThat(untrusting
                                .awaitReason(Reason.REGISTRY_UNAVAILABLE)
                                .situation()
                                .message())
                        .contains("tls.caSecret");
            }

            assertThat(pipeline.edit("source: {avro: {registry: {tls: {caSecret: ca, certificateSecret: client}}}}")
                            .runOnce()
                            .records()
                            .written())
                    .isEqualTo(1);
        } finally {
            secured.stop(0);
        }
    }

    /** Debezium's events, as Confluent's converters write them in each format. Each sends two rows, and deletes the first. */
    @Test
    void changesInAvroProtobufAndJsonSchemaBringTheirColumnsAndTheirKeys() {
        String row = record(
                "Value",
                ID
                        + ",{\"name\":\"seen\",\"type\":{\"type\":\"long\",\"connect.name\":\"io.debezium.time.MicroTimestamp\"}}");
        answers.put("/schemas/ids/20", Map.of("schema", record("Key", ID)));
        answers.put(
                "/schemas/ids/21",
                Map.of(
                        "schema",
                        record(
                                "Envelope",
                                "{\"name\":\"before\",\"type\":[\"null\"," + row
                                        + "]},{\"name\":\"after\",\"type\":[\"null\",\"Value\"]},{\"name\":\"op\",\"type\":\"string\"}")));
        assertThat(table(
                        "avro",
                        "\0\0\0\0\24\2",
                        "\0\0\0\0\25\0\2\2\2\2c",
                        "\0\0\0\0\24\4",
                        "\0\0\0\0\25\0\2\4\4\2r",
                        "\0\0\0\0\24\2",
                        "\0\0\0\0\25\2\2\0\0\2d"))
                .containsExactly("{\"id\":2,\"seen\":\"1970-01-01T00:00:00.000002\"}");

        answers.put(
                "/schemas/ids/22",
                Map.of("schemaType", "PROTOBUF", "schema", "syntax = \"proto3\"; message Key { int64 id = 1; }"));
        answers.put(
                "/subjects/row/versions/1?deleted=true",
                Map.of(
                        "schemaType",
                        "PROTOBUF",
                        "schema",
                        "syntax = \"proto3\"; package rows; import \"google/protobuf/timestamp.proto\"; message Value { int64 id = 1; google.protobuf.Timestamp seen = 2; }"));
        answers.put(
                "/schemas/ids/23",
                Map.of(
                        "schemaType",
                        "PROTOBUF",
                        "references",
                        List.of(Map.of("name", "row.proto", "subject", "row", "version", 1)),
                        "schema",
                        "syntax = \"proto3\"; import \"row.proto\"; message Envelope { rows.Value before = 1; rows.Value after = 2; string op = 4; }"));
        assertThat(table(
                        "protobuf",
                        "\0\0\0\0\26\0",
                        "\0\0\0\0\27\0\22\0\42\1c",
                        "\0\0\0\0\26\0\10\2",
                        "\0\0\0\0\27\0\22\6\10\2\22\2\10\5\42\1c",
                        "\0\0\0\0\26\0",
                        null))
                .containsExactly("{\"id\":2,\"seen\":\"1970-01-01T00:00:05.000000Z\"}");

        answers.put("/schemas/ids/24", Map.of("schemaType", "JSON", "schema", """
   {"type": "object", "properties": {"op": {"type": "string"}, "after": {"oneOf": [{"type": "null"}, {"$ref": "#/definitions/Value"}]}},
    "definitions": {"Value": {"type": "object", "properties": {
      "seen": {"type": "integer", "title": "io.debezium.time.Date", "connect.type": "int32", "connect.index": 1},
      "id": {"type": "integer", "connect.index": 0}}}}}"""));
        String event = "\0\0\0\0\30{\"op\":\"c\",\"after\":{\"id\":%d,\"seen\":1}}";
        assertThat(table(
                        "json", "{\"id\":1}", event.formatted(1), "{\"id\":2}", event.formatted(2), "{\"id\":1}", null))
                .containsExactly("{\"id\":2,\"seen\":\"1970-01-02\"}");
    }

    private List<String> table(String format, String... keysAndValues) {
        LocalPipeline changes = LocalPipeline.following(directory, 1)
                .edit(
                        "source: {format: %1$s, %1$s: {registry: {url: 'http://127.0.0.1:%2$d%3$s', credentialsSecret: registry}}}"
                                .formatted(format, registry.getAddress().getPort(), base));
        changes.sendKeyed(keysAndValues);
        assertThat(Destination.KAFKA.attach(changes).runOnce().records().rejected())
                .isZero();
        return Services.topics().read(Destination.place(changes)).stream()
                .filter(record -> record.value() != null)
                .map(record -> new String(record.value(), UTF_8))
                .toList();
    }

    private void answer(HttpExchange exchange) throws IOException {
        Object found =
                answers.get(exchange.getRequestURI().getSchemeSpecificPart().substring(base.length()));
        asked.incrementAndGet();
        boolean allowed = ("Basic " + Base64.getEncoder().encodeToString("weir:sesame".getBytes(UTF_8)))
                .equals(exchange.getRequestHeaders().getFirst("Authorization"));
        int status = failuresLeft.getAndDecrement() > 0 ? 503 : !allowed ? 401 : found == null ? 404 : 200;
        byte[] body = Json.write(status == 200 ? found : Map.of("error_code", status * 100 + 3))
                .getBytes(UTF_8);
        exchange.sendResponseHeaders(status, body.length);
        exchange.getResponseBody().write(body);
        exchange.close();
    }

    private static String record(String name, String fields) {
        return "{\"type\":\"record\",\"name\":\"%s\",\"fields\":[%s]}".formatted(name, fields);
    }
}
