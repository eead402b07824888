package dev.weir.e2e.local.query;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.RunningDriver;
import dev.weir.e2e.services.Project;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The examples, with the values that they were written for. */
class ReferenceScenariosIT extends LocalTest {
    private static final String A = "apple orange";
    private static final String M = "melon pear";

    @Test
    void ordersAreWrittenOnceAndThenOnlyWhatIsNew() throws IOException {
        LocalPipeline orders = LocalPipeline.of(directory, "orders", 1);
        orders.send(Files.readAllLines(Project.ROOT.resolve("examples/data/orders.jsonl")));
        try (var running = orders.start()) {
            running.awaitLedger(120, 120);
        }
        assertThat(orders.query("SELECT count(*) FROM output")).containsExactly("120");
        assertThat(orders.output().toFile().list()).contains("date=2026-01-05", "date=2026-01-06");

        orders.send(orders(121, 125));
        try (var running = orders.start()) {
            running.awaitLedger(125, 125);
        }
        assertThat(orders.query("SELECT count(*), max(order_id), count(DISTINCT order_id) FROM output"))
                .containsExactly("125 125 125");

        assertThat(Files.readAllLines(orders.volume.resolve("checkpoint/0/offsets/1")))
                .endsWith("{\"" + orders.topic + "\":{\"0\":125}}");
        assertThat(orders.status().at("/offsets/0/offset").asLong()).isEqualTo(125);
        assertThat(describeGroup(orders)).containsExactly("125", "125", "0");
        orders.send(orders(126, 135));
        assertThat(describeGroup(orders)).containsExactly("125", "135", "10");
    }

    private record Step(List<String> send, String window, int count) {}

    @ParameterizedTest(name = "restart between steps: {0}")
    @ValueSource(booleans = {false, true})
    void wordsAreCountedUnderTheWatermark(boolean restart) {
        LocalPipeline words = LocalPipeline.of(directory, "word-count", 1).edit("trigger: {interval: 100ms}");
        List<Step> steps = List.of(
                new Step(List.of(said(0, A), said(3, M), said(6, A), said(9, M), said(12, A)), "17:59:55 18:00:05", 1),
                new Step(List.of(said(15, M)), "18:00:00 18:00:10", 2),
                new Step(List.of(said(17, A), said(19, M)), null, 0),
                new Step(List.of(said(9, M)), null, 0),
                new Step(List.of(said(20, A)), "18:00:05 18:00:15", 2));
        List<String> expected = new ArrayList<>();
        int sent = 0;
        RunningDriver running = words.start();
        for (Step step : steps) {
            words.send(step.send());
            sent += step.send().size();
            if (step.window() != null) {
                Stream.of("apple", "melon", "orange", "pear")
                        .forEach(word -> expected.add(step.window() + " " + word + " " + step.count()));
            }
            assertThat(running.awaitLedger(sent, expected.size())
                            .progress()
                            .records()
                            .late())
                    .isZero();
            if (restart) {
                running.close();
                running = words.start();
            }
            assertThat(
                            words.query(
                                    "SELECT window_start::TIMESTAMP::TIME, window_end::TIMESTAMP::TIME, word, count FROM output ORDER BY ALL"))
                    .isEqualTo(expected);
        }
        running.close();
        assertThat(words.query("SELECT DISTINCT window_start::DATE FROM output"))
                .containsExactly("2020-02-07");
    }

    @ParameterizedTest
    @ValueSource(strings = {"rocksdb", "memory"})
    void aDuplicateIsHeldBackAcrossARestart(String store) {
        LocalPipeline events = LocalPipeline.of(directory, "dedupe", 1).edit("state: {store: " + store + "}");
        events.send(event("e1", 0), event("e1", 2));
        events.runOnce();
        assertThat(events.query("SELECT eventId FROM output")).containsExactly("e1");

        events.send(event("e1", 4));
        assertThat(events.runOnce().records()).isEqualTo(Ledgers.of(1, 2, 0, 0, 0, 0, 1, 0));
        assertThat(events.query("SELECT eventId FROM output")).containsExactly("e1");
    }

    @Test
    void oneIdFromTwoSourcesIsTwoRows() throws IOException {
        LocalPipeline readings = LocalPipeline.of(directory, "dedupe-by-source", 1);
        readings.send(Files.readAllLines(Project.ROOT.resolve("examples/data/dedupe-by-source.jsonl")));
        readings.runOnce();

        assertThat(readings.query("SELECT id, source FROM output")).containsExactlyInAnyOrder("7 app", "7 web");
    }

    @Test
    void onlyNewerRevisionsPass() {
        LocalPipeline events = LocalPipeline.of(directory, "dedupe", 1)
                .edit(
                        "{source: {schema: 'eventId string, rev int, eventTime timestamp'}, dedupe: {version: rev}, trigger: {maxRecords: 1}}");
        events.send(Stream.of(2, 2, 1, 3)
                .map(rev -> event("e1", 0).replace("}", ",\"rev\":" + rev + "}"))
                .toList());

        assertThat(events.runOnce().records().duplicates()).isEqualTo(2);
        assertThat(events.query("SELECT rev FROM output")).containsExactlyInAnyOrder("2", "3");
    }

    @Test
    void stateStaysLevelUnderAnEndlessStreamOfNewIds() {
        LocalPipeline events = LocalPipeline.of(directory, "dedupe", 1);
        List<Long> stateRows = new ArrayList<>();
        for (int hour = 0; hour < 5; hour++) {
            events.send(IntStream.range(hour * 360, (hour + 1) * 360)
                    .mapToObj(id -> event("e" + id, id * 10))
                    .toList());
            stateRows.add(events.runOnce().stateRows());
        }

        // One id every 10 s, each kept for twice the delay of 10 minutes.
        assertThat(stateRows).containsOnly(121L);
        assertThat(events.query("SELECT count(DISTINCT eventId) FROM output")).containsExactly("1800");
    }

    private static List<String> orders(int first, int last) {
        return IntStream.rangeClosed(first, last)
                .mapToObj(
                        "{\"order_id\":%d,\"customer\":\"c\",\"amount\":9.90,\"created_at\":\"2026-01-06T12:00:00Z\"}"
                                ::formatted)
                .toList();
    }

    private static String said(int second, String content) {
        return "{\"TS\":%d,\"CONTENT\":\"%s\"}".formatted(1_581_098_400 + second, content);
    }

    private static String event(String id, int second) {
        return "{\"eventId\":\"%s\",\"eventTime\":%d}".formatted(id, 1_700_000_000 + second);
    }

    /** The offset, the end and the lag, as Kafka's own tool shows them. */
    private static List<String> describeGroup(LocalPipeline pipeline) {
        return Services.broker()
                .tool(
                        "org.apache.kafka.tools.consumer.group.ConsumerGroupCommand",
                        "--describe",
                        "--group",
                        "food_orders_consumer_group")
                .lines()
                .filter(line -> line.contains(pipeline.topic))
                .flatMap(line -> Arrays.stream(line.split(" +")).skip(3).limit(3))
                .toList();
    }
}
