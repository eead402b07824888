package dev.weir.e2e.local.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import dev.weir.api.Json;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What a registry's rules call compatible goes on with no person, against a small server that speaks its protocol. */
class CompatibleSchemasIT extends LocalTest {
    private final List<Map<String, String>> schemas = new ArrayList<>();
    private HttpServer registry;

    @BeforeEach
    void startTheRegistry() throws IOException {
        registry = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        registry.createContext("/schemas/ids/", exchange -> {
            try (exchange) {
                byte[] body = Json.write(schemas.get(Integer.parseInt(
                                        exchange.getRequestURI().getPath().replaceAll("\\D", ""))
                                - 1))
                        .getBytes(UTF_8);
                exchange.sendResponseHeaders(200, body.length);
                exchange.getResponseBody().write(body);
            }
        });
        registry.start();
    }

    @AfterEach
    void stopTheRegistry() {
        registry.stop(0);
    }

    private LocalPipeline reading(String format, Destination sink) {
        return sink.attach(LocalPipeline.plain(directory, 1))
                .edit("source: {format: %s, schema: null, %<s: {registry: {url: 'http://127.0.0.1:%d'}}}"
                        .formatted(format, registry.getAddress().getPort()));
    }

    /** Returns the start of a message of that schema. */
    private String register(String type, String schema) {
        schemas.add(Map.of("schemaType", type, "schema", schema));
        return "\0\0\0\0" + (char) schemas.size();
    }

    private String avro(String fields) {
        return register(
                "AVRO",
                ("{'type':'record','name':'R','fields':[{'name':'id','type':'int'}," + fields + "]}")
                        .replace('\'', '"'));
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA", "JDBC", "KAFKA"})
    void avrosPromotionsUnionsAliasesAndDefaultsReachTheStoredRows(Destination sink) {
        LocalPipeline pipeline = reading("avro", sink).edit("{mode: upsert, upsert: {keys: [id]}}");
        String old = avro("{'name':'n','type':'long'},{'name':'u','type':'int'},{'name':'name','type':'string'}");
        String next = avro(
                "{'name':'n','type':'double'},{'name':'u','type':['int','string']},{'name':'title','aliases':['name'],'type':'string'},{'name':'tier','type':'int','default':0}");
        pipeline.send(old + "\2\4\6\2a");
        pipeline.runOnce();
        pipeline.send(next + "\4" + "\0\0\0\0\0\0\4\100" + "\2\2x" + "\2b" + "\12", old + "\6\10\12\2c");

        pipeline.runOnce();

        assertThat(sink.table(pipeline, "id", "n", "u", "title", "tier"))
                .map(row -> row.replace(".0 ", " "))
                .containsExactlyInAnyOrder("1 2 3 a 0", "2 2.5 x b 5", "3 4 5 c 0");
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA"})
    void protobufsLooserTypesGoOnInAnAppend(Destination sink) {
        LocalPipeline pipeline = reading("protobuf", sink);
        String old = register(
                        "PROTOBUF",
                        "syntax = 'proto3'; message M { int32 id = 1; bool on = 2; string tag = 3; string raw = 4; }")
                + "\0";
        String next = register(
                        "PROTOBUF",
                        "syntax = 'proto3'; message M { int64 id = 1; int32 on = 2; repeated string tag = 3; bytes raw = 4; }")
                + "\0";
        pipeline.send(old + "\10\1\20\1\32\1a\42\2hi");
        pipeline.runOnce();
        pipeline.send(next + "\10\2\20\7\32\1b\32\1c\42\2yo", old + "\10\3\32\1d\42\2ho");

        pipeline.runOnce();

        assertThat(sink.table(pipeline, "id", "\"on\"", "array_to_string(tag, '+')", "decode(raw)"))
                .containsExactlyInAnyOrder("1 1 a hi", "2 7 b+c yo", "3 0 d ho");
    }

    @Test
    void aMapAsConfluentsSerializerRegistersItIsAMapAndAVariantIsRead() {
        LocalPipeline pipeline = reading("protobuf", Destination.PARQUET);
        pipeline.send(register("PROTOBUF", """
                syntax = "proto3"; import "confluent/type/variant.proto";
                message M { repeated AEntry a = 1; confluent.type.Variant v = 2;
                  message AEntry { option map_entry = true; string key = 1; string value = 2; } }""") + "\0" + "\12\6\12\1k\22\1v" + "\22\6\12\1m\22\1x");

        assertThat(pipeline.runOnce().diagnostics().schema())
                .isEqualTo("a MAP<STRING, STRING>, v STRUCT<metadata: BINARY, value: BINARY>");
        assertThat(pipeline.query("SELECT to_json(a), decode(v.value) FROM output"))
                .containsExactly("{\"k\":\"v\"} x");
    }
}
