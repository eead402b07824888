package dev.weir.bench.orders;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Json;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Topics;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.UUID;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * A topic of seeded JSON orders of about 215 bytes, in order of event time, keyed by their id.
 *
 * @param distinct how many are not a repeat of one of the thousand before
 */
public record Orders(String servers, String topic, int count, int distinct, Instant end) {
    public static final String SCHEMA =
            "eventId string, userId bigint, restaurant string, city string, amount decimal(10,2), items int, status string, eventTime timestamp";
    public static final Instant START = Instant.parse("2026-01-05T00:00:00Z");
    public static final int PARTITIONS = 4;

    private static final List<String> CITIES = List.of(
            "Amsterdam", "Barcelona", "Copenhagen", "Düsseldorf", "Edinburgh", "Frankfurt", "Gothenburg", "Heidelberg");
    private static final List<String> STATES = List.of("accepted", "cancelled", "delivered", "preparing");
    private static final int RECENT = 1000;
    private static final Duration SPAN_OF_FEW = Duration.ofSeconds(800);

    /** What is wrong with the orders of a topic. */
    public enum Flaw {
        NONE,
        /** Every tenth message has an amount that is no number. */
        BAD_AMOUNTS,
        /** Every message has a field of a name that no other has. */
        NEW_FIELDS;

        private ProducerRecord<byte[], byte[]> in(ProducerRecord<byte[], byte[]> record, int index) {
            if (this == NONE || (this == BAD_AMOUNTS && index % 10 != 9)) {
                return record;
            }
            String json = new String(record.value(), UTF_8);
            String flawed = this == BAD_AMOUNTS
                    ? json.replaceFirst("(\"amount\":)([0-9]+)\\.([0-9]+)", "$1\"$2,$3\"")
                    : "{\"field" + index + "\":" + (index % 2 == 0 ? "1" : "[1]") + "," + json.substring(1);
            return new ProducerRecord<>(record.topic(), record.key(), flawed.getBytes(UTF_8));
        }
    }

    public static Orders fill(KafkaBroker broker, String topic, int count) {
        return fill(broker, topic, count, Flaw.NONE);
    }

    public static Orders fill(KafkaBroker broker, String topic, int count, Flaw flaw) {
        return fill(broker, topic, count, 1, flaw);
    }

    /** Few orders, spread over enough time for some windows to close. */
    public static Orders fillForSmallBatches(KafkaBroker broker, String topic, int count) {
        return fill(broker, topic, count, SPAN_OF_FEW.toMillis() / count, Flaw.NONE);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The end offsets show whether every order arrived.
    private static Orders fill(KafkaBroker broker, String topic, int count, long millisApart, Flaw flaw) {
        var random = new SplittableRandom(count);
        List<ProducerRecord<byte[], byte[]>> recent = new ArrayList<>();
        int distinct = 0;
        try (var topics = new Topics(broker.bootstrapServers())) {
            topics.create(topic, PARTITIONS);
            try (var producer = topics.producer(Map.of("batch.size", 256 << 10, "linger.ms", 20))) {
                for (int index = 0; index < count; index++) {
                    boolean repeat = index > 0 && random.nextInt(10) == 0;
                    ProducerRecord<byte[], byte[]> record = repeat
                            ? recent.get(random.nextInt(recent.size()))
                            : order(topic, random, START.plusMillis(index * millisApart));
                    if (!repeat && distinct++ < RECENT) {
                        recent.add(record);
                    } else if (!repeat) {
                        recent.set(distinct % RECENT, record);
                    }
                    producer.send(flaw.in(record, index));
                }
            }
            if (topics.endOffsets(topic).values().stream().mapToLong(end -> end).sum() != count) {
                throw new IllegalStateException("the broker did not take every order");
            }
        }
        return new Orders(broker.bootstrapServers(), topic, count, distinct, START.plusMillis(count * millisApart));
    }

    private static ProducerRecord<byte[], byte[]> order(String topic, SplittableRandom random, Instant time) {
        String id = new UUID(random.nextLong(), random.nextLong()).toString();
        String json = "{\"eventId\":\"" + id + "\",\"userId\":" + random.nextInt(10_000_000, 15_000_000)
                + ",\"restaurant\":\"restaurant-" + random.nextInt(1000, 2000) + "\",\"city\":\""
                + CITIES.get(random.nextInt(CITIES.size()))
                + "\",\"amount\":" + BigDecimal.valueOf(random.nextInt(500, 15_000), 2) + ",\"items\":"
                + random.nextInt(1, 9)
                + ",\"status\":\"" + STATES.get(random.nextInt(STATES.size())) + "\",\"eventTime\":\"" + time + "\"}";
        return new ProducerRecord<>(topic, id.getBytes(UTF_8), json.getBytes(UTF_8));
    }

    /** Appends these orders to Parquet in {@code out}, until edited. */
    public PipelineYaml pipeline(String name) {
        return new PipelineYaml(name, Json.MAPPER.createObjectNode())
                .with("""
                source: {kafka: {bootstrapServers: '%s', topic: %s, consumerGroup: %s}, schema: '%s'}
                sink: {parquet: {path: out}}
                """.formatted(servers, topic, UUID.randomUUID(), SCHEMA));
    }
}
