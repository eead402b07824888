package dev.weir.runtime.input.format.protobuf;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.AnyProto;
import com.google.protobuf.Api;
import com.google.protobuf.ApiProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.Mixin;
import com.google.protobuf.SourceContextProto;
import com.google.protobuf.TypeProto;
import com.sun.net.httpserver.HttpServer;
import dev.weir.api.Json;
import dev.weir.api.spec.AvroSpec;
import dev.weir.api.spec.ProtobufSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.Decoding;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.output.rows.RowJson;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.ZoneOffset;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The messages are written out in hexadecimal, so that nothing of Weir's has made them. */
class ProtobufTest {
    private static final Map<String, String> SCHEMAS = new ConcurrentHashMap<>();
    private static HttpServer registry;

    @BeforeAll
    static void startTheRegistry() throws IOException {
        registry = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        registry.createContext("/", exchange -> {
            try (exchange) {
                exchange.sendResponseHeaders(200, 0);
                exchange.getResponseBody()
                        .write(Json.write(Map.of(
                                        "schemaType",
                                        "PROTOBUF",
                                        "schema",
                                        SCHEMAS.get(exchange.getRequestURI().getPath())))
                                .getBytes(UTF_8));
            }
        });
        registry.start();
    }

    @AfterAll
    static void stopTheRegistry() {
        registry.stop(0);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "int32 a = 1; string b = 2; bool c = 3; optional int32 d = 4; repeated int32 e = 5; # ^^ # a:int,b:string,c:boolean,d:int,e:array<int> # 'a':0,'b':'','c':false,'d':null,'e':[]",
                "uint32 a = 1; uint64 b = 2; sint64 c = 3; # 08ffffffff0f 10ffffffffffffffffff01 1801 # a:bigint,b:decimal(20,0),c:bigint # 'a':4294967295,'b':18446744073709551615,'c':-1",
                "oneof o { string a = 1; int32 b = 2; } bytes c = 3; # 1000 1a0101 # a:string,b:int,c:binary # 'a':null,'b':0,'c':'AQ=='",
                "enum E { X = 0; Y = 1; } E a = 1; E b = 2; E c = 3; # 1001 1807 # a:string,b:string,c:string # 'a':'X','b':'Y','c':'7'",
                "map<int32, string> a = 1; repeated float b = 2; # 0a05 0802 120161 1204 cdcccc3d # a:map<int,string>,b:array<float> # 'a':{'2':'a'},'b':[0.1]",
                "google.protobuf.Timestamp a = 1; google.protobuf.Duration b = 2; google.protobuf.Int32Value c = 3; google.protobuf.Int32Value d = 4; # 0a05 0801 10e807 1202 085a 1a00 # a:timestamp,b:string,c:int,d:int # 'a':'1970-01-01T00:00:01.000001Z','b':'PT1M30S','c':0,'d':null",
                "google.type.Date a = 1; confluent.type.Decimal b = 2 [(confluent.field_meta) = {doc: 'x'}]; # 0a07 08e80f 1002 181d 1206 0a0204d2 1802 # a:date,b:string # 'a':'2024-02-29','b':'12.34'",
                "google.protobuf.Struct a = 1; # 0a09 0a07 0a016b 1202 2001 # a:string # 'a':'{\\'k\\':true}'",
                "int32 a = 1; M next = 2; # 0801 1202 0802 # a:int,next:string # 'a':1,'next':'{\\'a\\':2,\\'next\\':null}'"
            })
    void eachFieldHasItsColumnAndItsDefault(String fields, String hex, String columns, String values)
            throws IOException {
        String imports = Stream.of(
                        "google/protobuf/timestamp",
                        "google/protobuf/duration",
                        "google/protobuf/wrappers",
                        "google/protobuf/struct",
                        "google/type/date",
                        "confluent/meta",
                        "confluent/type/decimal")
                .map("import \"%s.proto\";"::formatted)
                .collect(joining());

        assertThat(read(framed(imports + "message M { " + fields.replace('\'', '"') + " }") + "00" + hex, null))
                .isEqualTo("struct<" + columns + "> {" + values + "}");
    }

    @Test
    void indexesChooseTheTypeAndMayStandInAHeader() throws IOException {
        String frame = framed(
                "enum E { X = 0; } message A { int32 a = 1; } message B { map<int32, int32> m = 1; enum F { Y = 0; } message C { int32 c = 1; } }");

        assertThat(read(frame + "04 02 00 0807", null)).isEqualTo("struct<c:int> {'c':7}");
        assertThat(read("0807", frame + "04 02 00")).isEqualTo("struct<c:int> {'c':7}");
        assertThat(read("0807", frame + "00")).isEqualTo("struct<a:int> {'a':7}");
        assertThatThrownBy(() -> read(frame + "04 02 02", null)).hasMessageContaining("message index 1 names no type");
        assertThat(read(frame + "00 0a0161", null)).contains("Malformed", "its field 1 holds a value of another type");
        assertThat(read(frame + "00 08", null)).contains("Malformed", "not Protobuf of A");
    }

    @Test
    void aDescriptorSetServesMessagesWithNoFraming() {
        FileDescriptorSet.Builder set = FileDescriptorSet.newBuilder();
        Stream.of(
                        ApiProto.getDescriptor(),
                        TypeProto.getDescriptor(),
                        AnyProto.getDescriptor(),
                        SourceContextProto.getDescriptor())
                .map(FileDescriptor::toProto)
                .forEach(set::addFile);
        String descriptor = Base64.getEncoder().encodeToString(set.build().toByteArray());
        StructType schema = DeclaredSchema.parse("name string, mixins array<struct<root:string>>, syntax string");
        BiFunction<String, String, Decoder> decoder =
                (text, type) -> new ProtobufFormat(new ProtobufSpec(null, text, type), ZoneOffset.UTC, Secrets.NONE)
                        .decoders(schema, schema.size())
                        .create();

        assertThat(Decoding.show(
                        decoder.apply(descriptor, "google.protobuf.Api"),
                        schema,
                        Api.newBuilder()
                                .setName("a")
                                .addMixins(Mixin.newBuilder().setRoot("r"))
                                .build()
                                .toByteArray()))
                .containsExactly("{\"name\":\"a\",\"mixins\":[{\"root\":\"r\"}],\"syntax\":\"SYNTAX_PROTO2\"}");
        assertThatThrownBy(() -> decoder.apply(descriptor, "google.protobuf.Apis"))
                .hasMessageContaining("did you mean google.protobuf.Api?");
        assertThatThrownBy(() -> decoder.apply("not Base64!", "A"))
                .hasMessageContaining("spec.source.protobuf.descriptor");
    }

    private static String framed(String proto) {
        int id = SCHEMAS.size() + 1;
        SCHEMAS.put("/schemas/ids/" + id, "syntax = \"proto3\"; " + proto);
        return "00%08x".formatted(id);
    }

    /** The schema that the message brings, and its record. */
    private static String read(String hex, String header) throws IOException {
        var format = new ProtobufFormat(
                new ProtobufSpec(
                        new AvroSpec.Registry(
                                "http://127.0.0.1:" + registry.getAddress().getPort(), null, null, null),
                        null,
                        null),
                ZoneOffset.UTC,
                Secrets.NONE);
        var message = new Message(
                "t",
                0,
                0,
                0,
                null,
                bytes(hex),
                header == null ? List.of() : List.of(new Message.DetachedHeader(SchemaId.HEADER, bytes(header))));
        StructType schema = format.messages().orElseThrow().schemaOf(message.payload());
        Decoded record = format.decoders(schema, schema.size())
                .create()
                .decode(message.payload())
                .get(0);
        return record instanceof Rejection why
                ? why.cause().word() + " " + why.message()
                : schema.catalogString() + " "
                        + new RowJson(schema, "UTC")
                                .render(new GenericInternalRow(((Decoded.Fields) record).values()))
                                .replace('"', '\'');
    }

    private static byte[] bytes(String hex) {
        return HexFormat.of().parseHex(hex.replace(" ", ""));
    }
}
