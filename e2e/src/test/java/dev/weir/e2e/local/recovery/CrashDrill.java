package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Progress;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.local.support.CrashInput;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.CrashWorkload;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.EncodedTopic;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.UpsertModel;
import dev.weir.runtime.common.volume.DurableFiles;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Kills real processes, and compares what an independent reader then sees with the input. {@code -Dweir.kills} is the
 * number of kills for each pairing of sink and mode, and {@code -Dweir.seed} draws other input and other moments.
 */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class CrashDrill extends LocalTest {
    private static final Logger LOG = LoggerFactory.getLogger(CrashDrill.class);
    private static final int KILLS = Integer.getInteger("weir.kills", 1);
    private static final long SEED = Long.getLong("weir.seed", 1);

    /** The short form takes every other one, which still has each sink, mode, store and point. */
    static Stream<Arguments> pairings() {
        var turn = new AtomicInteger();
        return Arrays.stream(Destination.values())
                .flatMap(sink -> Arrays.stream(CrashWorkload.values())
                        .filter(work -> sink != Destination.PARQUET || !work.replaces())
                        .filter(work -> KILLS > 1 || (sink.ordinal() + work.ordinal()) % 2 == 0)
                        .map(work -> Arguments.of(sink, work, turn.getAndIncrement())));
    }

    @ParameterizedTest(name = "{0} {1}")
    @MethodSource("pairings")
    void exactlyOnceGivesExactlyTheInput(Destination sink, CrashWorkload work, int turn) throws Exception {
        var random = new Random(SEED * 1000 + turn);
        var input = new CrashInput(random);
        LocalPipeline pipeline =
                work.pipeline(directory, sink).edit("state: {store: " + (turn % 2 == 0 ? "rocksdb" : "memory") + "}");
        // The points go round, and the first is another for each pairing, so the short form too visits all of them.
        List<CrashPoint> points = List.of(CrashPoint.values());
        for (int kill = 0; kill < KILLS; kill++) {
            CrashPoint point = kill < points.size() ? points.get((turn + kill) % points.size()) : CrashPoint.ANYWHERE;
            input.feed(pipeline);
            if (point == CrashPoint.RECOVERING && kill == 0) {
                pipeline.runOnce();
            }
            point.kill(pipeline, sink, 1 + random.nextInt(2), random);
            LOG.info("{} {}: killed {}", sink, work, point);
            if (work == CrashWorkload.DEDUPE || work == CrashWorkload.AGGREGATE) {
                assertThat(sink.read(pipeline, work.columns))
                        .as("what shows after " + point)
                        .doesNotHaveDuplicates()
                        .isSubsetOf(work.expected(input));
            }
        }
        work.finishAndCheck(pipeline, sink, input);
        pipeline.audit(0);
    }

    /** A killed driver has fetched the schemas, and may have registered them. */
    @Test
    void anAvroTopicEqualsItsSource() throws Exception {
        var random = new Random(SEED);
        LocalPipeline pipeline = EncodedTopic.AVRO
                .attach(LocalPipeline.following(directory, UpsertModel.PARTITIONS))
                .edit("trigger: {maxRecords: 20}");
        killWhileUpserting(pipeline, Destination.KAFKA, random);
    }

    /** With so few records in a batch, the two halves of a change of key often fall into different ones. */
    @ParameterizedTest
    @EnumSource(names = "PARQUET", mode = EnumSource.Mode.EXCLUDE)
    void anUpsertedTableEqualsItsSource(Destination sink) throws Exception {
        var random = new Random(SEED + sink.ordinal());
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, UpsertModel.PARTITIONS))
                .edit("trigger: {maxRecords: 20}");
        killWhileUpserting(pipeline, sink, random);
    }

    private static void killWhileUpserting(LocalPipeline pipeline, Destination sink, Random random) throws Exception {
        var model = new UpsertModel(
                sink == Destination.KAFKA ? UpsertModel.Kind.MARK : UpsertModel.Kind.REMOVE, random, pipeline);
        List<CrashPoint> points = List.of(CrashPoint.values());
        for (int kill = 0; kill < KILLS; kill++) {
            model.feed(35);
            points.get((2 + sink.ordinal() + kill) % points.size()).kill(pipeline, sink, 2, random);
        }
        model.feed(20);
        pipeline.edit("trigger: {maxRecords: 50}");
        model.check(sink);
        pipeline.audit(0);
    }

    /** The short form takes three sinks, whose shares are all the points. */
    static Stream<Arguments> redrives() {
        var turn = new AtomicInteger();
        return (KILLS > 1 ? Arrays.stream(Destination.values()) : Stream.of(Destination.PARQUET))
                .map(sink -> Arguments.of(sink, turn.getAndIncrement()));
    }

    /** Each sink is killed at its share of the points, and with more kills at all of them. */
    @ParameterizedTest(name = "{0}")
    @MethodSource("redrives")
    void aRedriveLosesNoLetterAndFeedsNoneTwice(Destination sink, int turn) throws Exception {
        var random = new Random(SEED + sink.ordinal());
        List<CrashPoint> points = List.of(
                CrashPoint.PREPARED,
                CrashPoint.INSIDE_THE_SINKS_COMMIT,
                CrashPoint.SINK_COMMITTED,
                CrashPoint.PUBLISHED,
                CrashPoint.COMMITTED,
                CrashPoint.PLANNED);
        int records = 60 * (KILLS + 2);
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1)).edit("""
      source: {schema: 'id int, price int'}
      checks: [{name: whole, require: id % 6 != 1}, {name: even, require: id % 2 = 0, onFail: count}]
      transform: {select: [id, '1 / (id % 6 - 2) AS ratio'], onError: deadLetter}
      trigger: {maxRecords: 12}
      """);
        pipeline.send(IntStream.range(0, records)
                .mapToObj(id -> "{\"id\":%d,\"price\":%s}".formatted(id, id % 6 > 3 ? "1.5" : "1"))
                .toList());
        pipeline.runOnce();

        pipeline.edit(
                "{source: {schema: 'id int, price double'}, transform: {onError: lenient}, deadLetter: {redrive: 1}}");
        for (int kill = 0; kill <= KILLS; kill++) {
            points.get((2 * turn + kill) % points.size()).kill(pipeline, sink, 1, random);
        }
        Progress end = pipeline.runOnce();

        long sixth = records / 6;
        assertThat(end.records())
                .isEqualTo(new Ledger(
                        6 * sixth, 0, 0, 4 * sixth, 0, 0, 5 * sixth, 0, sixth, sixth, 4 * sixth, 0, 0, 0, 0));
        assertThat(end.diagnostics().checks())
                .containsExactly(new Diagnostics.Check("whole", 2 * sixth), new Diagnostics.Check("even", 4 * sixth));
        assertThat(sink.idCounts(pipeline)).isEqualTo(5 * sixth + " " + 5 * sixth);
        assertThat(pipeline.deadLetters())
                .map(letter -> letter.get("offset").asInt())
                .containsExactlyInAnyOrderElementsOf(IntStream.range(0, records)
                        .filter(id -> id % 6 == 1)
                        .boxed()
                        .toList());
    }

    /** This also shows that the comparison above can fail. */
    @ParameterizedTest(name = "{0} {1}")
    @CsvSource({
        "KAFKA, PLANNED, 0",
        "KAFKA, SINK_COMMITTED, 10",
        "JDBC, SINK_COMMITTED, 10",
        "DELTA, SINK_COMMITTED, 10"
    })
    void atLeastOnceMissesNothingAndRepeatsTheInterruptedBatch(Destination sink, CrashPoint point, int twice)
            throws Exception {
        LocalPipeline pipeline = crashInTheSecondBatch(sink, "atLeastOnce", point);

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(30, 0, 0, 0, 0, 0, 30, 0));
        assertThat(sink.idCounts(pipeline)).isEqualTo(30 + twice + " 30");
    }

    @ParameterizedTest(name = "{0} {1}")
    @CsvSource({"KAFKA, PLANNED, 30, 0", "KAFKA, PREPARED, 20, 10", "JDBC, SINK_COMMITTED, 30, 10"})
    void atMostOnceRepeatsNothingAndCountsTheBatchInDoubtAsSkipped(
            Destination sink, CrashPoint point, int rows, int skipped) throws Exception {
        LocalPipeline pipeline = crashInTheSecondBatch(sink, "atMostOnce", point);

        assertThat(pipeline.runOnce().records())
                .isEqualTo(Ledgers.of(30 - skipped, 0, 0, 0, 0, skipped, 30 - skipped, 0));
        assertThat(sink.idCounts(pipeline)).isEqualTo(rows + " " + rows);
    }

    @LongForm
    @Test
    void aTransactionStaysExactThoughTheCheckpointIsLostInTheCrash() throws Exception {
        LocalPipeline pipeline = crashInTheSecondBatch(Destination.JDBC, "exactlyOnce", CrashPoint.SINK_COMMITTED);
        DurableFiles.deleteTree(pipeline.volume);

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(30, 0, 0, 0, 0, 0, 30, 0));
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("30 30");
    }

    private LocalPipeline crashInTheSecondBatch(Destination sink, String delivery, CrashPoint point) throws Exception {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1))
                .edit("{delivery: " + delivery + ", trigger: {maxRecords: 10}}");
        pipeline.send(ids(1, 30));
        point.kill(pipeline, sink, 2, new Random(SEED));
        return pipeline;
    }
}
