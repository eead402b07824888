package dev.weir.e2e.local.query;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Progress;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Draws streams, and holds each mode against {@link StreamModel}. {@code -Dweir.seeds=N} draws more. */
class ModelIT extends LocalTest {
    private static final int PARTITIONS = 3;
    private static final long START = 1_700_000_000_000L;

    private final List<StreamModel.Event> sent = new ArrayList<>();
    private long rejected;
    private long tombstones;
    private long unstocked;
    private long unrevised;

    static Stream<Arguments> draws() {
        return Arrays.stream(StreamModel.Kind.values())
                .flatMap(kind -> IntStream.range(0, Integer.getInteger("weir.seeds", 1))
                        .mapToObj(seed -> Arguments.of(kind, seed * 100 + kind.ordinal())));
    }

    @ParameterizedTest
    @MethodSource("draws")
    void outputAndLedgerAreTheModels(StreamModel.Kind kind, int seed) {
        var random = new Random(seed);
        boolean lenient = random.nextBoolean();
        var model = new StreamModel(kind, lenient);
        LocalPipeline pipeline = LocalPipeline.plain(directory, PARTITIONS)
                .edit(kind.spec)
                .edit("""
                source: {schema: 'id int, at timestamp, rev int, team int, price string, stock int'}
                checks: [{name: stocked, require: stock > 0}, {name: revised, require: rev > 0, onFail: count}]
                transform: {select: ['*', 'cast(price AS decimal(4,2)) AS cost'], onError: %s}
                watermark: {column: at, delay: 20s}
                state: {store: %s, partitions: 2}
                deadLetter: {stallAfter: 0}
                """.formatted(lenient ? "lenient" : "deadLetter", seed % 2 == 0 ? "rocksdb" : "memory"));
        for (int run = 0; run < 4; run++) {
            boolean oneBatch = random.nextInt(3) == 0;
            List<ProducerRecord<byte[], byte[]>> records = new ArrayList<>();
            for (int step = 0; step < 100; step++) {
                StreamModel.Event event = draw(random, sent, START + (run * 100L + step) * 1000);
                if (model.isDecided(event, oneBatch)) {
                    records.add(new ProducerRecord<>(
                            pipeline.topic, event.partition(), null, valueFor(event, model, random)));
                }
            }
            Services.topics().send(records);

            Progress progress = pipeline.edit(
                            "trigger: {maxRecords: %d}".formatted(oneBatch ? 1000 : random.nextInt(20, 60)))
                    .runOnce();

            model.catchUp();
            long failed = lenient ? 0 : model.flawed;
            assertThat(rows(pipeline, kind)).containsExactlyInAnyOrderElementsOf(model.rows());
            assertThat(progress.records())
                    .isEqualTo(new Ledger(
                            model.accepted(),
                            model.duplicates,
                            model.late,
                            rejected,
                            tombstones,
                            0,
                            model.rows().size(),
                            0,
                            model.flawed - failed,
                            failed,
                            0,
                            0,
                            0,
                            model.partlyLate,
                            0));
            assertThat(progress.diagnostics().checks())
                    .containsExactly(
                            new Diagnostics.Check("stocked", unstocked), new Diagnostics.Check("revised", unrevised));
            assertThat(pipeline.deadLetters()).hasSize((int) (rejected + model.late + model.partlyLate + failed));
        }
        assertThat(List.of(model.flawed, unstocked, unrevised))
                .as("failures in the draw")
                .doesNotContain(0L);
        pipeline.audit(0);
        assertThat(model.late > 0).as("whether the draw had late records").isEqualTo(kind != StreamModel.Kind.APPEND);
        if (kind.aggregates()) {
            pipeline.edit("watermark: {idleTimeout: 1ms}").runOnce();
            model.closeAllWindows();
            assertThat(rows(pipeline, kind)).containsExactlyInAnyOrderElementsOf(model.rows());
        }
    }

    /** The event, or now and then a tombstone or something to reject. What a check rejects is far ahead, and must not move the watermark. */
    private byte[] valueFor(StreamModel.Event event, StreamModel model, Random random) {
        int dice = random.nextInt(25);
        if (dice == 0) {
            tombstones++;
            return null;
        }
        if (dice < 3) {
            rejected++;
            return List.of(
                            "{broken",
                            "{\"id\":\"x\"}",
                            "{\"id\":1,\"rev\":1,\"stock\":1}",
                            "{\"id\":1,\"rev\":1,\"stock\":1,\"at\":\"2999-01-01\"}")
                    .get(random.nextInt(4))
                    .getBytes(UTF_8);
        }
        boolean stocked = dice > 4;
        unrevised += event.rev() == 0 ? 1 : 0;
        if (stocked) {
            model.add(event);
            sent.add(event);
        } else {
            rejected++;
            unstocked++;
        }
        return Json.write(Map.of(
                        "id",
                        event.id(),
                        "at",
                        event.time() + (stocked ? 0 : 3_600_000),
                        "rev",
                        event.rev(),
                        "team",
                        event.team(),
                        "price",
                        event.flawed() ? "12,50" : "12.50",
                        "stock",
                        stocked ? 1 : 0))
                .getBytes(UTF_8);
    }

    /** A recent event again, or a new one: mostly in the first partition, and now and then far out of order. */
    private static StreamModel.Event draw(Random random, List<StreamModel.Event> sent, long now) {
        if (!sent.isEmpty() && random.nextInt(4) == 0) {
            StreamModel.Event old = sent.get(sent.size() - 1 - random.nextInt(Math.min(sent.size(), 30)));
            return new StreamModel.Event(old.id(), old.partition(), old.time(), random.nextInt(5), old.flawed());
        }
        int partition = Math.max(0, random.nextInt(-3, PARTITIONS));
        return new StreamModel.Event(
                sent.size(),
                partition,
                now - 1000L * random.nextInt(random.nextInt(4) == 0 ? 200 : 20),
                random.nextInt(5),
                random.nextInt(10) == 0);
    }

    private static List<String> rows(LocalPipeline pipeline, StreamModel.Kind kind) {
        return pipeline.query(
                kind.aggregates()
                        ? "SELECT epoch_ms(window_start), epoch_ms(window_end), team, n, total FROM output"
                        : "SELECT id, epoch_ms(\"at\")" + (kind == StreamModel.Kind.DEDUPE ? "" : ", rev")
                                + " FROM output");
    }
}
