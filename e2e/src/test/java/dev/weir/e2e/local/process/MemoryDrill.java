package dev.weir.e2e.local.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.IcebergReader;
import dev.weir.e2e.services.Wait;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each pipeline is a process with the heap of a default pod, 768 MiB. CI runs one pairing, {@code -Dweir.long} all, and {@code -Dweir.only} those that match. */
class MemoryDrill extends LocalTest {
    private static final boolean ALL = LongForm.IS_ON;
    private static final Map<String, String> MODES = Map.of(
            "append", "mode: append",
            "dedupe", "{mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1m}}",
            "versions", "{mode: dedupe, dedupe: {keys: [id], version: at}, watermark: {column: at, delay: 1m}}",
            "aggregate",
                    "{mode: aggregate, watermark: {column: at, delay: 1m, idleTimeout: 1ms}, aggregate: {window: {size: 1h}, groupBy: [id], metrics: ['max(length(text)) AS size']}}",
            "upsert", "{mode: upsert, upsert: {keys: [id]}}");

    private static final Map<Packing, String> TOPICS = new EnumMap<>(Packing.class);

    enum Packing {
        LARGE(160, 1, 5 << 20),
        LARGEST(24, 1, (10 << 20) - 100),
        PACKED(15, 100_000, 8),
        SCATTERED(5000, 1, 8);

        private final int messages;
        private final int records;
        private final int letters;

        Packing(int messages, int records, int letters) {
            this.messages = messages;
            this.records = records;
            this.letters = letters;
        }
    }

    static Stream<Arguments> pairings() {
        Set<String> inCi = Set.of("LARGE ICEBERG append");
        return Stream.of(Packing.values())
                .flatMap(packing -> Stream.of(Destination.values())
                        .flatMap(sink -> MODES.keySet().stream()
                                .sorted()
                                .filter(mode -> !(sink == Destination.PARQUET && mode.equals("upsert")))
                                .filter(mode -> packing != Packing.SCATTERED
                                        || (sink != Destination.KAFKA && sink != Destination.JDBC))
                                .filter(mode -> ALL
                                        ? (packing + " " + sink + " " + mode)
                                                .matches(System.getProperty("weir.only", ".*"))
                                        : inCi.contains(packing + " " + sink + " " + mode))
                                .map(mode -> Arguments.of(packing, sink, mode))));
    }

    @ParameterizedTest
    @MethodSource("pairings")
    void whateverIsWithinTheLimitsFits(Packing packing, Destination sink, String mode) throws Exception {
        LocalPipeline pipeline = sink.attach(reading(packing)).edit(MODES.get(mode));
        if (packing == Packing.SCATTERED) {
            pipeline.edit(
                    "sink: {%s: {partitionBy: [id]}}".formatted(sink.name().toLowerCase(Locale.ROOT)));
        }
        if (sink == Destination.KAFKA) {
            var limit =
                    new AlterConfigOp(new ConfigEntry("max.message.bytes", "" + (16 << 20)), AlterConfigOp.OpType.SET);
            Services.topics()
                    .admin()
                    .incrementalAlterConfigs(Map.of(
                            new ConfigResource(ConfigResource.Type.TOPIC, Destination.place(pipeline)), List.of(limit)))
                    .all()
                    .get();
        }

        Child.Result run = Child.run(pipeline.command("--once"), "");

        assertThat(run.exitCode()).as(run.err()).isZero();
        int rows = packing.messages * packing.records;
        assertThat(count(pipeline, sink)).isEqualTo(rows + " " + rows);
    }

    @Test
    void aHeapThatIsFullIsReportedAsThat() {
        LocalPipeline pipeline =
                reading(Packing.SCATTERED).edit("transform: {select: ['repeat(text, 200000000) AS text']}");

        Child.Result run = Child.run(pipeline.command("--once"), "");

        assertThat(run.err()).contains("OutOfMemory: The heap is full");
    }

    /** The readers would hold every value. */
    private static String count(LocalPipeline pipeline, Destination sink) {
        return switch (sink) {
            case ICEBERG ->
                IcebergReader.at(pipeline.volume.resolve("out"))
                        .python(
                                "ids = table.scan(selected_fields=('id',)).to_arrow()['id']\nprint(len(ids), len(ids.unique()))");
            case KAFKA -> idsIn(Destination.place(pipeline));
            case PARQUET, DELTA, JDBC ->
                sink.read(pipeline, "count(*)", "count(DISTINCT id)").get(0);
        };
    }

    private static String idsIn(String topic) {
        List<Long> ids = new ArrayList<>();
        Map<TopicPartition, Long> ends = new HashMap<>();
        Services.topics()
                .endOffsets(topic)
                .forEach((partition, end) -> ends.put(new TopicPartition(topic, partition), end));
        try (var consumer = Services.topics().consumer(Map.of("max.poll.records", 100_000))) {
            consumer.assign(ends.keySet());
            consumer.seekToBeginning(ends.keySet());
            Wait.patiently().pollInterval(Duration.ofMillis(1)).until(() -> {
                consumer.poll(Duration.ofMillis(50))
                        .forEach(record -> ids.add(JsonParser.parseString(new String(record.value(), UTF_8))
                                .getAsJsonObject()
                                .get("id")
                                .getAsLong()));
                return ends.entrySet().stream().allMatch(end -> consumer.position(end.getKey()) >= end.getValue());
            });
        }
        return ids.size() + " " + new HashSet<>(ids).size();
    }

    private LocalPipeline reading(Packing packing) {
        return LocalPipeline.plain(directory, 1)
                .edit("source: {schema: 'id long, at timestamp, text string', kafka: {topic: %s}}"
                        .formatted(TOPICS.computeIfAbsent(packing, MemoryDrill::fill)));
    }

    private static String fill(Packing packing) {
        String topic = Services.uniqueName("heavy");
        Services.topics()
                .create(new NewTopic(topic, 4, (short) 1).configs(Map.of("max.message.bytes", "" + (16 << 20))));
        var random = new Random(1);
        byte[] noise = new byte[packing.letters / 4 * 3];
        for (int message = 0; message < packing.messages; message++) {
            var text = new StringBuilder();
            for (int record = 0; record < packing.records; record++) {
                random.nextBytes(noise);
                text.append("{\"id\":")
                        .append(message * packing.records + record)
                        .append(",\"at\":1700000000,\"text\":\"")
                        .append(Base64.getEncoder().encodeToString(noise))
                        .append("\"}\n");
            }
            Services.topics()
                    .send(List.of(new ProducerRecord<>(
                            topic, message % 4, null, text.toString().getBytes(UTF_8))));
        }
        return topic;
    }
}
