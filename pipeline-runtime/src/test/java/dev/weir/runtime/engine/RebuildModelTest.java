package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.common.volume.Volume;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Draws edits of the transform and the checks, rebuilds of the whole table and of ranges, and crashes. After each rebuild the table, the ledger
 * and the dead letters equal a model, and at every step before that a reader sees the old table or the new. {@code -Dweir.seeds=N} draws more.
 */
class RebuildModelTest {
    private static final long START = 1_700_000_040;
    private static final int ROUNDS = 4;

    @TempDir
    Path volume;

    private final List<Event> events = new ArrayList<>();

    /** By which rules each event's outcome in the table was made. */
    private final List<Rules> applied = new ArrayList<>();

    private Workload workload;
    private Random random;

    /** With keys, {@code at} is when the key was first seen. Otherwise it only goes forward. */
    private record Event(int id, int value, long at) {}

    private record Rules(int factor, int dropped, int lowest) {
        String spec(Workload workload) {
            return "{transform: {select: [id, at, 'value * %d AS amount'], where: 'value %% 5 != %d'}, checks: %s}"
                    .formatted(
                            factor,
                            dropped,
                            workload == Workload.UPSERT ? "null" : "[{name: low, require: value >= " + lowest + "}]");
        }
    }

    private enum Workload {
        APPEND("{mode: append, watermark: null}"),
        DEDUPE("{mode: dedupe, watermark: {delay: 2m}, dedupe: {keys: [id]}}"),
        SINK_KEYS("{watermark: null, sink: {delta: {keys: [id]}}}"),
        UPSERT("{mode: upsert, watermark: null, upsert: {keys: [id]}}"),
        AGGREGATE("{mode: aggregate, aggregate: {window: {size: 1m}, metrics: ['sum(amount) AS amount']}}");

        final String spec;

        Workload(String spec) {
            this.spec = spec;
        }

        boolean hasKeys() {
            return this == SINK_KEYS || this == UPSERT;
        }
    }

    static Stream<Arguments> draws() {
        return Arrays.stream(Workload.values())
                .flatMap(workload -> IntStream.range(0, Integer.getInteger("weir.seeds", 1))
                        .mapToObj(seed -> Arguments.of(workload, seed * 10 + workload.ordinal())));
    }

    @ParameterizedTest
    @MethodSource("draws")
    void aRebuildGivesWhatTodaysSpecWouldHaveWritten(Workload drawn, int seed) {
        workload = drawn;
        random = new Random(seed);
        MemoryPipeline pipeline = new MemoryPipeline(volume, 2)
                .edit("""
   source: {schema: 'id int, value int, at timestamp'}
   watermark: {column: at, delay: 10s}
   trigger: {maxRecords: 40}
   deadLetter: {stallAfter: 0}
   """)
                .edit(workload.spec)
                .edit("state: {store: " + (seed % 3 == 1 ? "rocksdb" : "memory") + "}");
        Rules rules = drawRules(pipeline);
        for (int run = 1; run <= ROUNDS; run++) {
            feed(pipeline, rules);
            assertEqualsTheModel(pipeline, pipeline.run());
            List<String> before = expectedRows();
            rules = drawRules(pipeline);
            askForARebuild(pipeline, run, rules, (run + seed) % 2 == 0);
            List<String> after = expectedRows();
            for (int crashes = 0; crashes < 2; crashes++) {
                pipeline.crashesAtStep(
                        1 + random.nextInt(14),
                        () -> assertThat(rowsOf(pipeline)).isIn(before, after));
            }
            assertThat(pipeline.crashesAtStep(
                            0, () -> assertThat(rowsOf(pipeline)).isIn(before, after)))
                    .isFalse();
            Commit last = pipeline.run();
            assertEqualsTheModel(pipeline, last);
            assertThat(last.repairs().run()).isEqualTo(run);
            assertThat(new Volume(volume).draft().root()).doesNotExist();
        }
        feed(pipeline, rules);
        assertEqualsTheModel(pipeline, pipeline.run());
    }

    private Rules drawRules(MemoryPipeline pipeline) {
        var rules = new Rules(1 + random.nextInt(9), random.nextInt(6), random.nextInt(20));
        pipeline.edit(rules.spec(workload));
        return rules;
    }

    private void feed(MemoryPipeline pipeline, Rules rules) {
        for (int count = 0; count < 30; count++) {
            var event = new Event(events.size(), random.nextInt(100), START + 7L * events.size());
            if (!events.isEmpty() && workload.hasKeys() && random.nextBoolean()) {
                Event earlier = events.get(random.nextInt(events.size()));
                event = new Event(earlier.id(), event.value(), earlier.at());
            } else if (!events.isEmpty()
                    && workload == Workload.DEDUPE
                    && random.nextInt(4) == 0
                    && applied.get(events.size() - 1).equals(rules)) {
                event = events.get(events.size() - 1);
            }
            events.add(event);
            applied.add(rules);
            pipeline.topic.send(
                    event.id() % 2,
                    null,
                    Json.write(
                            Map.of("id", event.id(), "value", event.value(), "at", Instant.ofEpochSecond(event.at()))));
        }
    }

    /** An aggregate's range grows to whole windows, and here ends among those that have closed. */
    private void askForARebuild(MemoryPipeline pipeline, int run, Rules rules, boolean isWhole) {
        int seconds = 7 * events.size() - 90;
        long from = START + random.nextInt(seconds);
        long to = from + 1 + random.nextLong(START + seconds - from);
        boolean windows = workload == Workload.AGGREGATE;
        pipeline.edit("rebuild: null")
                .edit(
                        isWhole
                                ? "rebuild: {run: " + run + "}"
                                : "rebuild: {run: %d, column: %s, from: '%s', to: '%s'}"
                                        .formatted(
                                                run,
                                                windows ? "window_start" : "at",
                                                Instant.ofEpochSecond(from),
                                                Instant.ofEpochSecond(to)));
        for (int index = 0; index < events.size(); index++) {
            long at = events.get(index).at();
            if (isWhole || (windows ? at / 60 >= from / 60 && at / 60 <= (to - 1) / 60 : at >= from && at < to)) {
                applied.set(index, rules);
            }
        }
    }

    private boolean isRejected(int index) {
        return workload != Workload.UPSERT
                && events.get(index).value() < applied.get(index).lowest();
    }

    private List<String> expectedRows() {
        Map<Long, Long> amounts = new HashMap<>();
        long watermark = IntStream.range(0, events.size())
                        .filter(index -> !isRejected(index))
                        .mapToLong(index -> events.get(index).at())
                        .max()
                        .orElseThrow()
                - 10;
        for (int index = 0; index < events.size(); index++) {
            Event event = events.get(index);
            long amount = (long) event.value() * applied.get(index).factor();
            boolean isKept = !isRejected(index)
                    && event.value() % 5 != applied.get(index).dropped();
            if (workload == Workload.AGGREGATE) {
                if (isKept && event.at() / 60 * 60 + 60 <= watermark) {
                    amounts.merge(event.at() / 60 * 60 * 1_000_000, amount, Long::sum);
                }
            } else if (isKept) {
                amounts.put((long) event.id(), amount);
            } else if (workload == Workload.UPSERT) {
                amounts.remove((long) event.id());
            }
        }
        return amounts.entrySet().stream()
                .map(row -> row.getKey() + " " + row.getValue())
                .sorted()
                .toList();
    }

    private List<String> rowsOf(MemoryPipeline pipeline) {
        return pipeline.rows(workload == Workload.AGGREGATE ? "window_start" : "id", "amount").stream()
                .sorted()
                .toList();
    }

    private void assertEqualsTheModel(MemoryPipeline pipeline, Commit last) {
        assertThat(rowsOf(pipeline)).isEqualTo(expectedRows());
        long rejected =
                IntStream.range(0, events.size()).filter(this::isRejected).count();
        Ledger records = last.records();
        assertThat(List.of(records.read(), records.rejected(), records.late()))
                .as(records.summary())
                .containsExactly((long) events.size(), rejected, 0L);
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("partition") + " " + letter.get("offset"))
                .doesNotHaveDuplicates()
                .hasSize((int) rejected);
        if (!workload.hasKeys()) {
            assertThat(records.written()).isEqualTo(expectedRows().size());
        }
        if (workload == Workload.APPEND) {
            assertThat(records.filtered()).isEqualTo(records.accepted() - records.written());
        }
    }
}
