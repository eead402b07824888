package dev.weir.e2e.local.process;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifest;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.status.Ledger;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.TableChanges;
import dev.weir.e2e.local.support.WeirCommand;
import dev.weir.e2e.services.Child;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.driver.Driver;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.time.Clock;
import java.time.Year;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class InitIT extends LocalTest {
    private static final String AVRO =
            "{\"type\":\"record\",\"name\":\"R\",\"fields\":[{\"name\":\"id\",\"type\":\"long\"},{\"name\":\"name\",\"type\":\"string\"}]}";

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "{'id':1,'at':'2024-03-13T10:15:00Z'} ~ {'id':2.5,'user':{'tags':['a']}} # json # id double, at timestamp, user struct<tags:array<string>>",
                "{'at':1700000000} ~ {'at':YEAR010110} # json # at STRING",
                "1,Lyon,2024-03-13 ~ 2,'Oslo, NO',2024-03-14 # csv # c1 long, c2 string, c3 date",
                "id;price\\n1;12,50 ~ id;price\\n2;7 # csv # id long, price double",
                "day;n\\n01/02/2024;1 ~ day;n\\n13/03/2024;2 # csv # day date, n long",
                "day;n\\n01/02/2024;1,234 ~ day;n\\n02/03/2024;2 # csv # day string, n string",
                "ann,Lyon\\nbo,Oslo ~ cy,Bern\\ndee,Rome ~ eve,Nice # csv # c1 string, c2 string",
                "id,first name,amount ~ 1,Ann,2.5 ~ 2,Bo,3 # csv # id bigint, `first name` string, amount double",
                "{'':3} # json # `` long",
                "Started, at last ~ Stopped # raw # value string"
            })
    void aTopicGivesAPipelineThatRunsUnchangedAndRejectsNothing(String messages, String format, String schema)
            throws IOException {
        JsonNode spec = initAndRun(List.of(messages.replace('\'', '"')
                .replace("\\n", "\n")
                .replace("YEAR", Year.now(ZoneOffset.UTC).minusYears(1).toString())
                .split(" ~ ")));

        assertThat(spec.at("/source/format").asText() + ": "
                        + spec.at("/source/schema").asText())
                .isEqualTo(format + ": " + schema);
    }

    @Test
    void avroIsReadWithAGivenSchemaOrARegistryWhichFramedMessagesAskFor() throws IOException {
        List<String> framed = List.of("\0\0\0\0\1\2\2a", "\0\0\0\0\1\4\2b");
        HttpServer registry = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        registry.createContext("/schemas/ids/1", exchange -> {
            try (exchange) {
                exchange.sendResponseHeaders(200, 0);
                exchange.getResponseBody()
                        .write(Json.write(Map.of("schema", AVRO)).getBytes(UTF_8));
            }
        });
        registry.start();
        try {
            assertThat(List.of(
                            initAndRun(
                                    framed,
                                    "--registry",
                                    "http://127.0.0.1:" + registry.getAddress().getPort()),
                            initAndRun(
                                    List.of("\2\2a"),
                                    "--avro-schema",
                                    Files.writeString(directory.resolve("r.avsc"), AVRO))))
                    .allSatisfy(spec ->
                            assertThat(spec.at("/source/schema").asText()).isEqualTo("id long, name string"));
        } finally {
            registry.stop(0);
        }
        assertThat(init(framed))
                .isEqualTo(
                        new Child.Result(
                                2,
                                "",
                                "The messages have Confluent's framing and are not JSON. If they are Avro or Protobuf, give --registry URL.\n"));
        assertThat(init(List.of()).err()).contains("no message to sample");
    }

    @Test
    void aPreviewWithNoInputReadsBothEndsOfTheTopicAndCommitsNothing() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("transform: {select: [id, _offset]}");
        pipeline.send(ids(1, 3000));

        Child.Result preview = WeirCommand.execute("preview", pipeline.file());

        assertThat(preview.out().lines())
                .hasSize(1000)
                .startsWith("{\"id\":1,\"_offset\":0}")
                .endsWith("{\"id\":3000,\"_offset\":2999}");
        assertThat(Services.topics().groupOffsets(pipeline.group())).isEmpty();
        assertThat(pipeline.volume).doesNotExist();
        assertThat(WeirCommand.execute(
                                "preview",
                                pipeline.edit("source: {schema: null}").file())
                        .out())
                .isEqualTo("schema: id long, at timestamp\n");
    }

    private JsonNode initAndRun(List<String> messages, Object... options) throws IOException {
        Child.Result printed = init(messages, options);
        assertThat(printed.err()).contains("rejects none");
        Manifest manifest = Manifests.parse(printed.out()).get(0);
        assertThat(manifest.pipeline().spec().onError()).isEqualTo(TransformSpec.OnError.DEAD_LETTER);

        var volume = new Volume(directory.resolve(manifest.pipeline().name()));
        Pipeline pipeline = manifest.pipeline();
        Ledger records = new Driver(
                        new Pipeline(
                                pipeline.namespace(),
                                pipeline.name(),
                                pipeline.spec().withTriggerOnce()),
                        new ComponentFactory(volume, Secrets.NONE, System.out),
                        Clock.systemUTC())
                .run()
                .progress()
                .records();
        assertThat(records.written())
                .isEqualTo(records.read())
                .isGreaterThanOrEqualTo(messages.size() - (printed.err().contains("is a header") ? 1 : 0));
        return manifest.json().get("spec");
    }

    private static Child.Result init(List<String> messages, Object... options) {
        String topic = Services.uniqueName("Shop_orders.v1");
        Services.topics().create(topic, 2);
        Services.topics().send(topic, messages);
        return WeirCommand.execute(Stream.concat(
                        Stream.of(
                                "init", "--bootstrap-servers", Services.broker().bootstrapServers(), "--topic", topic),
                        Arrays.stream(options))
                .toArray());
    }

    @Test
    void aTopicOfDebeziumsGetsAReplicaAndTheConnectorsSettings() {
        LocalPipeline pipeline = LocalPipeline.following(directory, 1).edit("sink: null");
        new TableChanges(pipeline.topic, "id int32, n int32").insert(1, 1).send();

        Child.Result printed = WeirCommand.execute(
                "init", "--bootstrap-servers", Services.broker().bootstrapServers(), "--topic", pipeline.topic);

        JsonNode spec = Manifests.parse(printed.out()).get(0).json().get("spec");
        assertThat(Stream.of("/mode", "/source/envelope", "/source/schema", "/sink/iceberg/path")
                        .map(field -> spec.at(field).asText()))
                .containsExactly("upsert", "debezium", "", "out");
        assertThat(printed.err())
                .contains(
                        "skipped.operations=none",
                        "value.converter.replace.null.with.default=false",
                        "include.unknown.datatypes=true",
                        "REPLICA IDENTITY FULL")
                .doesNotContain("bigint.unsigned");
        assertThat(WeirCommand.execute("preview", pipeline.edit(spec.toString()).file())
                        .out())
                .isEqualTo("{\"id\":1,\"n\":1}\n");
    }

    @Test
    void mysqlsChangesGetTheSettingForUnsignedNumbers() {
        LocalPipeline pipeline = LocalPipeline.following(directory, 1);
        pipeline.sendKeyed("{\"id\":1}", "{\"op\":\"c\",\"after\":{\"id\":1},\"source\":{\"server_id\":7}}");
        String brokers = Services.broker().bootstrapServers();

        Child.Result printed = WeirCommand.execute("init", "--bootstrap-servers", brokers, "--topic", pipeline.topic);

        assertThat(printed.err())
                .contains("bigint.unsigned.handling.mode=precise")
                .doesNotContain("REPLICA IDENTITY");
    }
}
