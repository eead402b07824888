package dev.weir.e2e.local.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.local.support.CrashInput;
import dev.weir.e2e.local.support.CrashWorkload;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.HeldDriver;
import dev.weir.e2e.local.support.LocalPipeline;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Stream;

/**
 * A pipeline that a release starts and today's code finishes.
 *
 * @param killedAt a method of the release, as {@code package.Class#name}
 */
record ReleaseCase(Destination sink, CrashWorkload work, String store, String killedAt) {
    /** The release's own names, whatever these are called today. */
    static final String PLAN = "dev.weir.runtime.checkpoint.Checkpoint#plan";

    private static final List<String> COMMIT_STEPS = List.of(
            "spark.StreamingQuery#run",
            "checkpoint.Checkpoint#prepare",
            "sink.Marker#of",
            "checkpoint.Checkpoint#commit",
            "deadletter.DeadLetters#publish");
    // What the release has. A later sink or mode is not among them.
    private static final List<Destination> SINKS =
            List.of(Destination.PARQUET, Destination.DELTA, Destination.KAFKA, Destination.JDBC);
    private static final List<CrashWorkload> WORKLOADS = List.of(
            CrashWorkload.APPEND,
            CrashWorkload.DEDUPE,
            CrashWorkload.AGGREGATE,
            CrashWorkload.LATEST,
            CrashWorkload.UPDATES);

    /** By this batch three windows have closed, wherever batches end, and most copies of the latest keys are still to come. */
    private static final int BATCHES = 8;

    /** Every sink with every mode, and with both stores where there is state. The steps of the commit go round. */
    private static List<ReleaseCase> all() {
        List<ReleaseCase> cases = new ArrayList<>();
        for (Destination sink : SINKS) {
            for (CrashWorkload work : WORKLOADS) {
                for (String store : stores(sink, work)) {
                    cases.add(new ReleaseCase(
                            sink,
                            work,
                            store,
                            "dev.weir.runtime." + COMMIT_STEPS.get(cases.size() % COMMIT_STEPS.size())));
                }
            }
        }
        return cases;
    }

    /** A few of those that no fixture holds. {@code -Dweir.allPairings} gives all. */
    static Stream<ReleaseCase> forTheDrill() {
        List<ReleaseCase> all = all();
        return all.stream()
                .filter(each -> System.getProperty("weir.allPairings") != null
                        || (all.indexOf(each) % 6 == 0 && !each.isOnTheVolume()));
    }

    /** Those whose whole result lies on the volume, which a fixture can hold. */
    static Stream<ReleaseCase> onTheVolume() {
        return all().stream().filter(ReleaseCase::isOnTheVolume);
    }

    private boolean isOnTheVolume() {
        return sink == Destination.PARQUET || sink == Destination.DELTA;
    }

    private static List<String> stores(Destination sink, CrashWorkload work) {
        if (!work.replaces()) {
            return work == CrashWorkload.APPEND ? List.of("rocksdb") : List.of("rocksdb", "memory");
        }
        return sink == Destination.PARQUET
                ? List.of()
                : List.of((SINKS.indexOf(sink) + WORKLOADS.indexOf(work)) % 2 == 0 ? "rocksdb" : "memory");
    }

    /** A fixture's dead letters must not expire. */
    LocalPipeline pipeline(Path directory) {
        return work.pipeline(directory, sink)
                .edit("{watermark: {delay: 3m}, deadLetter: {retention: 3650d}, state: {store: " + store + "}}");
    }

    /** With one partition and a fixed name, the topic can be filled again to the same offsets. */
    LocalPipeline fixturePipeline(Path directory) {
        return pipeline(directory).onTopic(toString());
    }

    CrashInput feed(LocalPipeline pipeline) {
        var input = new CrashInput(new Random(13));
        input.feed(pipeline);
        input.feed(pipeline);
        input.repeatLatest(pipeline);
        input.feed(pipeline);
        return input;
    }

    void startAndKill(Path checkout, LocalPipeline pipeline) throws Exception {
        try (var driver = new HeldDriver(pipeline.commandOf(checkout))) {
            for (int batch = 0; batch < BATCHES; batch++) {
                driver.runTo(PLAN);
            }
            driver.runTo(killedAt);
        }
    }

    /** A checkpoint that is read whole needs no repair, and no help from the sink or the consumer group. */
    void finishAndCheck(LocalPipeline pipeline, CrashInput input) {
        assertThat(sink.read(pipeline, work.columns)).as("the release's rows").isNotEmpty();
        work.finishAndCheck(pipeline, sink, input);
        assertThat(pipeline.status().path("incidents")).isEmpty();
    }

    @Override
    public String toString() {
        return (sink + "-" + work + "-" + store).toLowerCase(Locale.ROOT);
    }
}
