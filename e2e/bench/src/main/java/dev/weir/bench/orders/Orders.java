package dev.weir.bench.orders;

import dev.weir.api.Json;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Topics;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.UUID;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * A topic of seeded orders in order of event time. As JSON, each has about 230 bytes.
 *
 * @param distinct how many keys they have. Unless they are changes, a tenth repeat one of the thousand before.
 */
public record Orders(String servers, String topic, Feed feed, int count, int distinct, Instant end) {
    public static final Instant START = Instant.parse("2026-01-05T00:00:00Z");
    public static final int PARTITIONS = 4;

    private static final int RECENT = 1000;
    private static final int RECENT_USERS = 50_000;
    private static final Duration SPAN_OF_FEW = Duration.ofSeconds(800);

    public static Orders fill(KafkaBroker broker, String topic, int count) {
        return fill(broker, topic, count, Feed.FLAT);
    }

    public static Orders fill(KafkaBroker broker, String topic, int count, Feed feed) {
        return fill(broker, topic, count, 1, feed);
    }

    /** Few orders, spread over enough time for some windows to close. */
    public static Orders fillForSmallBatches(KafkaBroker broker, String topic, int count) {
        return fill(broker, topic, count, SPAN_OF_FEW.toMillis() / count, Feed.FLAT);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The end offsets show whether every order arrived.
    private static Orders fill(KafkaBroker broker, String topic, int count, long millisApart, Feed feed) {
        var orders = new Sequence(new SplittableRandom(count));
        try (var topics = new Topics(broker.bootstrapServers())) {
            topics.create(topic, feed.partitions());
            try (var producer = topics.producer(Map.of("batch.size", 256 << 10, "linger.ms", 20))) {
                for (int index = 0; index < count; index++) {
                    Instant time = START.plusMillis(index * millisApart);
                    Order order = feed == Feed.CHANGES ? orders.change(time) : orders.newOrRepeated(time);
                    producer.send(new ProducerRecord<>(topic, feed.key(order), feed.value(order, index)));
                }
            }
            if (topics.endOffsets(topic).values().stream().mapToLong(end -> end).sum() != count) {
                throw new IllegalStateException("the broker did not take every order");
            }
        }
        return new Orders(
                broker.bootstrapServers(), topic, feed, count, orders.distinct, START.plusMillis(count * millisApart));
    }

    private static final class Sequence {
        private final SplittableRandom random;
        private final Order[] recent = new Order[RECENT];
        private int distinct;

        Sequence(SplittableRandom random) {
            this.random = random;
        }

        Order newOrRepeated(Instant time) {
            if (distinct > 0 && random.nextInt(10) == 0) {
                return recent[random.nextInt(Math.min(distinct, RECENT))];
            }
            Order order = Order.of(random, random.nextInt(10_000_000, 15_000_000), time);
            recent[distinct++ % RECENT] = order;
            return order;
        }

        Order change(Instant time) {
            int user = distinct == 0 || random.nextBoolean()
                    ? distinct++
                    : random.nextInt(Math.max(0, distinct - RECENT_USERS), distinct);
            return Order.of(random, user, time);
        }
    }

    /** Appends these orders to Parquet in {@code out}, until edited. */
    public PipelineYaml pipeline(String name) {
        return new PipelineYaml(name, Json.MAPPER.createObjectNode())
                .with("""
                        source: {kafka: {bootstrapServers: '%s', topic: %s, consumerGroup: %s}, schema: '%s'}
                        sink: {parquet: {path: out}}
                        """.formatted(servers, topic, UUID.randomUUID(), feed.schema()))
                .with("source: " + feed.format());
    }
}
