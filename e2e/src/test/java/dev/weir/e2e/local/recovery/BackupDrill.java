package dev.weir.e2e.local.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.CrashInput;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.CrashWorkload;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.UpsertModel;
import dev.weir.e2e.services.Child;
import dev.weir.runtime.common.volume.DurableFiles;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Kills real processes and takes their volume. {@code -Dweir.kills} and {@code -Dweir.seed} are as in the {@link CrashDrill}. */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class BackupDrill extends LocalTest {
    private static final int LOSSES = Integer.getInteger("weir.kills", 1);
    private static final long SEED = Long.getLong("weir.seed", 1);
    private static final String ENGINE = "dev.weir.runtime.engine.";
    private static final List<CrashPoint> POINTS = List.of(
            CrashPoint.PLANNED,
            CrashPoint.PREPARED,
            CrashPoint.INSIDE_THE_SINKS_COMMIT,
            CrashPoint.SINK_COMMITTED,
            CrashPoint.COMMITTED);

    static Stream<Arguments> pairings() {
        return LOSSES == 1
                ? Stream.of(
                        Arguments.of(Destination.JDBC, CrashWorkload.DEDUPE),
                        Arguments.of(Destination.PARQUET, CrashWorkload.AGGREGATE))
                : Stream.of(Destination.values())
                        .flatMap(sink -> Stream.of(CrashWorkload.DEDUPE, CrashWorkload.AGGREGATE)
                                .map(work -> Arguments.of(sink, work)));
    }

    @ParameterizedTest(name = "{0} {1}")
    @MethodSource("pairings")
    void aLostVolumeChangesNeitherRowsNorLedgerNorLetters(Destination sink, CrashWorkload work) throws Exception {
        var random = new Random(SEED * 100 + 10L * sink.ordinal() + work.ordinal());
        var input = new CrashInput(random);
        LocalPipeline pipeline = work.pipeline(directory, sink)
                .edit("state: {store: " + (sink.ordinal() % 2 == 0 ? "rocksdb" : "memory") + "}");
        // Long enough that the events which are sent again are duplicates, and not late.
        pipeline.edit(work == CrashWorkload.DEDUPE ? "watermark: {delay: 5m}" : "{}");
        var backedUp = BackedUp.of(pipeline, sink, "1h");
        input.feed(pipeline);
        pipeline.runOnce();

        for (int loss = 0; loss < LOSSES; loss++) {
            IntStream.range(0, 3).forEach(round -> input.feed(pipeline));
            loseTheVolumeAtRandom(backedUp, sink, random);
            if (work == CrashWorkload.DEDUPE) {
                killAt(
                        pipeline,
                        ENGINE + (random.nextBoolean() ? "backup.Restore#extract" : "recovery.Replay#settle"),
                        2);
            }
            assertRestored(pipeline);
            if (work == CrashWorkload.DEDUPE) {
                input.repeatLatest(pipeline);
            }
        }

        work.finishAndCheck(pipeline, sink, input);
    }

    @LongForm
    @Test
    void anUpsertedTableStillEqualsItsSourceThoughABackupIsKilledToo() throws Exception {
        var random = new Random(SEED);
        Destination sink = Destination.JDBC;
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, UpsertModel.PARTITIONS))
                .edit("trigger: {maxRecords: 20}");
        var backedUp = BackedUp.of(pipeline, sink, "1h");
        var model = new UpsertModel(UpsertModel.Kind.REMOVE, random, pipeline);
        model.feed(35);
        pipeline.runOnce();

        for (int loss = 0; loss < LOSSES; loss++) {
            model.feed(200);
            killAt(pipeline, ENGINE + "backup.BackupStore#publish", 1);
            backedUp.loseTheVolume();
            model.feed(200);
            loseTheVolumeAtRandom(backedUp, sink, random);
            assertRestored(pipeline);
        }

        model.check(sink);
    }

    @Test
    void lettersThatOutliveTheCheckpointAreNotDoubledByAReplayOnFewerCores() throws Exception {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.plain(directory, 1));
        BackedUp.of(pipeline, Destination.JDBC, "1h");
        pipeline.send(LocalPipeline.ids(1, 1));
        pipeline.runOnce();
        pipeline.send("first");
        pipeline.send(LocalPipeline.ids(2, 21_000));
        pipeline.send("last");
        CrashPoint.PUBLISHED.kill(pipeline, Destination.JDBC, 1, new Random(SEED));
        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint"));

        List<String> onOneCore = new ArrayList<>(pipeline.command("--once"));
        onOneCore.add(1, "-XX:ActiveProcessorCount=1");
        Child.output(onOneCore, "");

        assertThat(pipeline.status().toString()).contains("RestoredFromBackup");
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("offset").asInt())
                .containsExactly(1, 21_001);
    }

    private static void loseTheVolumeAtRandom(BackedUp backedUp, Destination sink, Random random) throws Exception {
        POINTS.get(random.nextInt(POINTS.size())).kill(backedUp.pipeline(), sink, 5 + random.nextInt(2), random);
        backedUp.loseTheVolume();
    }

    private static void killAt(LocalPipeline pipeline, String place, int time) throws Exception {
        try (var driver = new HeldDriver(pipeline.command())) {
            for (int count = 0; count < time; count++) {
                driver.runTo(place);
            }
        }
    }

    private static void assertRestored(LocalPipeline pipeline) {
        assertThat(pipeline.runOnce().incidents()).last().satisfies(incident -> {
            assertThat(incident.kind()).isEqualTo(Incident.Kind.RESTORED_FROM_BACKUP);
            assertThat(incident.message()).doesNotContain("may differ");
        });
    }
}
