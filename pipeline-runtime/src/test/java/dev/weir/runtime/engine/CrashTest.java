package dev.weir.runtime.engine;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Ledger;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Crashes the real engine after each step of a batch, in each mode, and holds the table, the ledger and the dead letters against a model.
 * {@code -Dweir.seeds=N} draws more inputs, and more orders of crashes.
 */
class CrashTest {
    private static final int PARTITIONS = 2;
    private static final int RECORDS_A_ROUND = 30;
    private static final long START = 1_700_000_040;

    @TempDir
    Path volume;

    private final List<Event> events = new ArrayList<>();
    private int broken;

    /** The revisions and the copies of an id are all in one partition, and event time only goes forward. */
    private record Event(int id, int rev, long at, boolean gone) {
        String row() {
            return id + " " + rev;
        }
    }

    private enum Workload {
        APPEND("mode: append"),
        DEDUPE("{mode: dedupe, dedupe: {keys: [id, rev, gone]}}"),
        SINK_KEYS("sink: {delta: {keys: [id]}}"),
        UPSERT("{mode: upsert, watermark: null, upsert: {keys: [id], deleteWhen: gone, onMissedChange: continue}}"),
        AGGREGATE("""
                mode: aggregate
                aggregate: {window: {size: 1m}, groupBy: ['unix_seconds(at) div 60 AS id'], metrics: ['count(*) AS rev']}
                """);

        final String spec;

        Workload(String spec) {
            this.spec = spec;
        }
    }

    static Stream<Arguments> draws() {
        return Arrays.stream(Workload.values())
                .flatMap(workload -> IntStream.range(0, Integer.getInteger("weir.seeds", 1))
                        .mapToObj(seed -> Arguments.of(workload, seed * 10 + workload.ordinal())));
    }

    @ParameterizedTest
    @MethodSource("draws")
    void aCrashAfterAnyStepLosesNothingAndRepeatsNothing(Workload workload, int seed) {
        var random = new Random(seed);
        MemoryPipeline pipeline = new MemoryPipeline(volume, PARTITIONS)
                .edit("""
                source: {schema: 'id int, rev int, at timestamp, gone boolean'}
                watermark: {column: at, delay: 1h}
                trigger: {maxRecords: 15}
                deadLetter: {stallAfter: 0}
                """)
                .edit(workload.spec)
                .edit("state: {store: " + (seed % 3 == 1 ? "rocksdb" : "memory") + "}");
        List<BatchStep> steps = new ArrayList<>(List.of(BatchStep.values()));
        Collections.shuffle(steps, random);

        for (BatchStep step : steps) {
            feed(pipeline, random);
            pipeline.crashAfter(step, 1 + random.nextInt(2));
            if (workload == Workload.APPEND && step.compareTo(BatchStep.PREPARED) > 0 && random.nextBoolean()) {
                pipeline.remove("checkpoint");
            }
        }
        Ledger records = pipeline.edit(workload == Workload.AGGREGATE ? "watermark: {idleTimeout: 1ms}" : "{}")
                .run()
                .records();

        assertThat(pipeline.rows("id", "rev")).containsExactlyInAnyOrderElementsOf(expectedRows(workload));
        long copies =
                workload == Workload.DEDUPE ? events.size() - Set.copyOf(events).size() : 0;
        assertThat(List.of(records.read(), records.rejected(), records.duplicates(), records.applied()))
                .containsExactly(
                        (long) events.size() + broken,
                        (long) broken,
                        copies,
                        workload == Workload.AGGREGATE ? expectedRows(workload).size() : events.size() - copies);
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("partition") + " " + letter.get("offset"))
                .doesNotHaveDuplicates()
                .hasSize(broken);
    }

    @ParameterizedTest
    @EnumSource
    void aRedriveFeedsEachDeadLetterOnce(BatchStep step) {
        MemoryPipeline pipeline = new MemoryPipeline(volume, 1)
                .edit("checks: [{name: odd, require: id % 2 = 1}]")
                .sendIds(1, 6);
        pipeline.run();

        pipeline.edit("{checks: null, deadLetter: {redrive: 1}}").crashAfter(step, 1);

        assertThat(pipeline.run().records().redriven()).isEqualTo(3);
        assertThat(pipeline.rows("id")).containsExactlyInAnyOrder("1", "2", "3", "4", "5", "6");
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    /** This also shows that the comparisons above can fail. */
    @ParameterizedTest
    @CsvSource({
        "atLeastOnce, PREPARED, 1 2 3 4, 0",
        "atLeastOnce, TABLE_COMMITTED, 1 2 1 2 3 4, 0",
        "atMostOnce, RAN, 1 2 3 4, 0",
        "atMostOnce, PREPARED, 3 4, 2",
        "atMostOnce, TABLE_COMMITTED, 1 2 3 4, 2"
    })
    void aWeakerDeliveryRepeatsOrSkipsOnlyTheBatchInDoubt(String delivery, BatchStep step, String ids, long skipped) {
        MemoryPipeline pipeline = new MemoryPipeline(volume, 1)
                .edit("{delivery: " + delivery + ", trigger: {maxRecords: 2}}")
                .sendIds(1, 4);

        pipeline.crashAfter(step, 1);

        assertThat(pipeline.run().records().skipped()).isEqualTo(skipped);
        assertThat(String.join(" ", pipeline.rows("id"))).isEqualTo(ids);
    }

    private void feed(MemoryPipeline pipeline, Random random) {
        for (int count = 0; count < RECORDS_A_ROUND; count++) {
            Event earlier = events.isEmpty()
                    ? null
                    : events.get(events.size() - 1 - random.nextInt(Math.min(10, events.size())));
            int dice = earlier == null ? 9 : random.nextInt(10);
            if (dice == 0) {
                pipeline.topic.send(random.nextInt(PARTITIONS), null, "{\"id\":\"broken " + broken++ + "\",}");
                continue;
            }
            Event event = dice < 3
                    ? earlier
                    : new Event(
                            dice < 6 ? earlier.id() : events.size(),
                            events.size(),
                            START + 5L * events.size(),
                            dice == 3);
            events.add(event);
            pipeline.topic.send(event.id() % PARTITIONS, null, Json.write(event));
        }
    }

    private List<String> expectedRows(Workload workload) {
        Collection<Event> latest = events.stream()
                .collect(toMap(Event::id, event -> event, (earlier, later) -> later))
                .values();
        return switch (workload) {
            case APPEND -> events.stream().map(Event::row).toList();
            case DEDUPE -> events.stream().distinct().map(Event::row).toList();
            case SINK_KEYS -> latest.stream().map(Event::row).toList();
            case UPSERT ->
                latest.stream().filter(event -> !event.gone()).map(Event::row).toList();
            case AGGREGATE ->
                events.stream()
                        .collect(Collectors.groupingBy(event -> event.at() / 60, Collectors.counting()))
                        .entrySet()
                        .stream()
                        .map(minute -> minute.getKey() + " " + minute.getValue())
                        .toList();
        };
    }
}
