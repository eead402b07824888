package dev.weir.e2e.local.sinks;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.SecureListeners;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Wait;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclBindingFilter;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class KafkaSinkIT extends LocalTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "{mode: append}                                       | null",
                "{mode: dedupe, dedupe: {keys: [id]}}                 | 1",
                "{mode: dedupe, dedupe: {keys: [id]}, transform: {select: [at]}} | 1",
                "{mode: dedupe, dedupe: {keys: [id, at]}}             | {\"id\":1,\"at\":\"2023-11-14T22:13:21.000000Z\"}",
                "{transform: {select: ['id * 2 AS twice']}, sink: {kafka: {keys: [twice]}}} | 2",
                "{mode: aggregate, aggregate: {window: {size: 1d}, groupBy: [id], metrics: ['count(*) AS n'], emit: updates}}"
                        + "| {\"window_start\":\"2023-11-14T00:00:00.000000Z\",\"window_end\":\"2023-11-15T00:00:00.000000Z\",\"id\":1}",
            })
    void theKeyIsTheGivenColumnsOrElseTheNaturalKey(String edit, String key) {
        LocalPipeline pipeline = Destination.KAFKA
                .attach(LocalPipeline.plain(directory, 1))
                .edit("{watermark: {column: at, delay: 1m}, state: {store: memory}}")
                .edit(edit);
        pipeline.send(ids(1, 1));
        pipeline.runOnce();

        assertThat(Services.topics().read(Destination.place(pipeline)))
                .extracting(record -> record.key() == null ? "null" : new String(record.key(), UTF_8))
                .containsExactly(key);
    }

    @Test
    void aMissingTopicIsAwaitedAndARowTooLargeForItIsADeadLetter() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        String topic = Destination.place(pipeline);
        pipeline.edit(
                "{sink: {parquet: null, kafka: {topic: %s}}, transform: {select: [id, \"repeat('x', id * 1000) AS text\"]}}"
                        .formatted(topic));
        pipeline.send(ids(1, 3));

        try (var running = pipeline.start()) {
            assertThat(running.awaitReason(Reason.TOPIC_NOT_FOUND).situation().message())
                    .contains(topic);
            Services.topics().create(new NewTopic(topic, 1, (short) 1).configs(Map.of("max.message.bytes", "2500")));
            assertThat(running.awaitLedger(3, 2).progress().records().refused()).isEqualTo(1);
        }
        assertThat(Destination.KAFKA.read(pipeline, "id")).containsExactly("1", "2");
        assertThat(pipeline.deadLetters()).singleElement().satisfies(letter -> {
            assertThat(letter.at("/row/id").asInt()).isEqualTo(3);
            assertThat(letter.get("message").asText()).contains("max.message.bytes");
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"exactlyOnce", "atLeastOnce", "atMostOnce"})
    void whereTheTopicsSettingsAreHiddenTheBrokerDecides(String delivery) throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        String topic = Destination.place(pipeline);
        Services.topics()
                .create(new NewTopic(topic, 1, (short) 1)
                        .configs(Map.of("max.message.bytes", "2000000", "cleanup.policy", "compact")));
        Services.topics()
                .admin()
                .createAcls(Stream.of(AclOperation.DESCRIBE, AclOperation.WRITE)
                        .map(right -> new AclBinding(
                                new ResourcePattern(ResourceType.TOPIC, topic, PatternType.LITERAL),
                                new AccessControlEntry(
                                        "User:" + SecureListeners.USER, "*", right, AclPermissionType.ALLOW)))
                        .toList())
                .all()
                .get();
        Wait.patiently()
                .until(() -> Services.topics().admin().describeAcls(AclBindingFilter.ANY).values().get().stream()
                                .filter(acl -> acl.pattern().name().equals(topic))
                                .count()
                        == 2);
        pipeline.secret("login", SecureListeners.USER, SecureListeners.PASSWORD);
        pipeline.edit("""
                delivery: %s
                source: {schema: 'id long, size int'}
                transform: {select: [id, "repeat('x', size) AS text"]}
                sink: {parquet: null, kafka: {topic: %s, keys: [id], bootstrapServers: '%s:%d', sasl: {mechanism: PLAIN, credentialsSecret: login}}}
                """.formatted(delivery, topic, Services.HOST, Services.secure().sasl));
        pipeline.send(
                "{\"id\":1,\"size\":1}",
                "{\"size\":2}",
                "{\"id\":3,\"size\":1500000}",
                "{\"id\":4,\"size\":2500000}",
                "{\"id\":5,\"size\":5}");

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(5, 0, 0, 0, 0, 0, 3, 2));
        assertThat(Destination.KAFKA.read(pipeline, "id")).containsExactly("1", "3", "5");
        assertThat(pipeline.refusals())
                .satisfiesExactly(
                        key -> assertThat(key).contains("key is null"),
                        size -> assertThat(size).contains("max.message.bytes is less"));
    }

    @Test
    void aRowThatFitsOnlyOnceCompressedArrivesUnderAPolicyOfLargeSegments() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        String topic = Services.uniqueName("strict");
        Services.topics().create(new NewTopic(topic, 1, (short) 1).configs(Map.of("max.message.bytes", "2500")));
        pipeline.edit(
                "{sink: {parquet: null, kafka: {topic: %s, properties: {compression.type: gzip}}}, transform: {select: [\"repeat('x', 100000) AS text\"]}}"
                        .formatted(topic));
        pipeline.send(ids(1, 2));

        assertThat(pipeline.runOnce().records().written()).isEqualTo(2);
        assertThat(Services.topics().read(topic)).hasSize(2).allMatch(record -> record.value().length > 100_000);
    }

    @Test
    void aCompactedTopicIsRefusedWithoutKeys() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        Services.topics()
                .create(new NewTopic(Destination.place(pipeline), 1, (short) 1)
                        .configs(Map.of("cleanup.policy", "compact")));

        assertThat(pipeline.edit("sink: {parquet: null, kafka: {topic: " + Destination.place(pipeline) + "}}")
                        .tryOnce()
                        .situation()
                        .toString())
                .contains("SinkRefused", "compacted", "spec.sink.kafka.keys");
    }

    @Test
    void aLimitThatIsLoweredUnderARunningDriverCostsOnlyTheRowsAboveIt() throws Exception {
        LocalPipeline pipeline = Destination.KAFKA
                .attach(LocalPipeline.plain(directory, 1))
                .edit("transform: {select: [id, \"repeat('x', id * 20000) AS text\"]}");
        var topic = new ConfigResource(ConfigResource.Type.TOPIC, Destination.place(pipeline));
        Admin admin = Services.topics().admin();
        try (var running = pipeline.start()) {
            running.awaitReason(Reason.RUNNING);
            admin.incrementalAlterConfigs(Map.of(
                            topic,
                            List.of(new AlterConfigOp(
                                    new ConfigEntry("max.message.bytes", "30000"), AlterConfigOp.OpType.SET))))
                    .all()
                    .get();
            Wait.patiently()
                    .until(() -> admin.describeConfigs(List.of(topic))
                            .all()
                            .get()
                            .get(topic)
                            .get("max.message.bytes")
                            .value()
                            .equals("30000"));
            pipeline.send("{\"id\":10}", "{\"id\":1}");

            assertThat(running.awaitLedger(2, 1).progress().records().refused()).isEqualTo(1);
        }
        assertThat(Destination.KAFKA.read(pipeline, "id")).containsExactly("1");
    }
}
