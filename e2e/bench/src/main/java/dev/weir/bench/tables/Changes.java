package dev.weir.bench.tables;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Unchecked;
import dev.weir.e2e.services.Wait;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Sends the changes of a database's tables as flat JSON. The table {@code N} has the topic {@code PREFIX.tN}, and keys of its own. */
final class Changes implements AutoCloseable {
    static final String SCHEMA =
            "id long, target string, name string, balance double, visits long, active boolean, seen string";

    private static final long KEYS_OF_A_TABLE = 1L << 32;

    private final Topics topics;
    private final KafkaProducer<byte[], byte[]> producer;
    private final Random random = new Random(1);
    private final long[] keys;
    private final long[] sent;
    private final String prefix;
    private final boolean oneTopic;

    /** With {@code oneTopic} the same changes all go to {@code PREFIX.t0}, which has a partition for each of 2 cores. */
    Changes(Topics topics, String prefix, int tables, boolean oneTopic) {
        this.topics = topics;
        this.producer = topics.producer(Map.of("compression.type", "lz4", "linger.ms", 20, "batch.size", 200_000));
        this.prefix = prefix;
        this.oneTopic = oneTopic;
        this.keys = new long[tables];
        this.sent = new long[tables];
        List<NewTopic> wanted = IntStream.range(0, oneTopic ? 1 : tables)
                .mapToObj(table -> new NewTopic(topicOf(table), oneTopic ? 2 : 1, (short) 1))
                .toList();
        Unchecked.get(() -> topics.admin().createTopics(wanted).all().get());
        wanted.forEach(topic -> Wait.patiently()
                .pollDelay(Duration.ZERO)
                .ignoreExceptions()
                .until(() -> !this.topics.endOffsets(topic.name()).isEmpty()));
    }

    /** Table N gets a share of 1/(N+1). Of 200 tables the largest has 17% of the changes, and the smallest 0.085%. */
    void sendUnevenly(int changes) {
        double[] bounds = IntStream.rangeClosed(1, keys.length)
                .mapToDouble(rank -> 1.0 / rank)
                .toArray();
        Arrays.parallelPrefix(bounds, Double::sum);
        for (int count = 0; count < changes; count++) {
            send(-1 - Arrays.binarySearch(bounds, random.nextDouble() * bounds[bounds.length - 1]));
        }
        producer.flush();
    }

    /** Half of the changes add a key, and the others change any earlier one. */
    @SuppressWarnings("FutureReturnValueIgnored") // Each run counts what has arrived.
    void send(int table) {
        long id = table * KEYS_OF_A_TABLE
                + (keys[table] == 0 || random.nextBoolean() ? keys[table]++ : random.nextLong(keys[table]));
        String value = "{\"id\":" + id + ",\"target\":\"db.t" + table + "\",\"name\":\""
                + Long.toHexString(random.nextLong()) + "\",\"balance\":" + random.nextInt(1_000_000)
                + ".25,\"visits\":" + sent[table]++ + ",\"active\":" + random.nextBoolean() + ",\"seen\":\""
                + Instant.ofEpochSecond(1_700_000_000L + random.nextInt(10_000_000)) + "\"}";
        producer.send(new ProducerRecord<>(
                topicOf(oneTopic ? 0 : table), Long.toString(id).getBytes(UTF_8), value.getBytes(UTF_8)));
    }

    void flush() {
        producer.flush();
    }

    String pattern() {
        return prefix + "\\.(.+)";
    }

    String topicOf(int table) {
        return prefix + ".t" + table;
    }

    long sent(int table) {
        return sent[table];
    }

    long keys() {
        return Arrays.stream(keys).sum();
    }

    @Override
    public void close() {
        producer.close();
    }
}
