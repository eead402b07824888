package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.CrashPoint;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Services and disks that fail under a running driver, which must end with exact output and no help. */
class OutageDrill extends LocalTest {
    private static final String DEDUPE =
            "{mode: dedupe, watermark: {column: at, delay: 1d}, dedupe: {keys: [id]}, trigger: {maxRecords: 100}}";
    private static final int IDS = 1500;

    @Test
    void aBrokerThatIsKilledInMidStream() {
        LocalPipeline pipeline = withBacklog(Destination.KAFKA.attach(LocalPipeline.plain(directory, 1)));
        try (var running = pipeline.start()) {
            running.await(report -> report.progress().batchId() != null);
            Services.broker().kill();
            try {
                assertThat(running.awaitReason(Reason.BROKER_UNREACHABLE)
                                .progress()
                                .records()
                                .read())
                        .isLessThan(2 * IDS);
                Wait.patiently()
                        .untilAsserted(
                                () -> assertThat(pipeline.status().get("phase").asText())
                                        .isEqualTo("Waiting"));
            } finally {
                Services.broker().resume();
            }
            running.await(report -> {
                assertThat(report.situation().message()).doesNotContain("Consumer group");
                return report.progress().records().read() == 2 * IDS;
            });
        }
        assertThat(Destination.KAFKA.idCounts(pipeline)).isEqualTo(IDS + " " + IDS);
    }

    @Test
    void aKillAndThenTheLossOfTheCheckpointAloneCostNoDeadLetter() throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("trigger: {maxRecords: 10}");
        pipeline.send(IntStream.range(0, 30)
                .mapToObj(id -> id % 3 == 0 ? "bad " + id : "{\"id\":" + id + "}")
                .toList());
        CrashPoint.SINK_COMMITTED.kill(pipeline, Destination.PARQUET, 2, new Random(1));
        pipeline.remove("checkpoint");

        assertThat(pipeline.runOnce().records().rejected()).isEqualTo(10);

        assertThat(pipeline.deadLetters())
                .map(letter -> letter.get("offset").asInt())
                .containsExactly(0, 3, 6, 9, 12, 15, 18, 21, 24, 27);
        assertThat(pipeline.idSummary()).isEqualTo("20 20 1 29");
    }

    @Test
    void aDatabaseThatStopsInMidStream() {
        LocalPipeline pipeline = withBacklog(Destination.JDBC.attach(LocalPipeline.plain(directory, 1)));
        try (var running = pipeline.start()) {
            running.await(report -> report.progress().batchId() != null);
            Services.database().stop();
            try {
                running.awaitReason(Reason.SINK_UNAVAILABLE);
            } finally {
                Services.database().resume();
            }
            running.awaitLedger(2 * IDS, IDS);
        }
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo(IDS + " " + IDS);
    }

    /** It mounts a file system, so it runs only in the test cluster's own mount namespace. */
    @ParameterizedTest
    @EnumSource(names = {"PARQUET", "DELTA", "ICEBERG"})
    @EnabledIfEnvironmentVariable(named = "WEIR_NODE_IP", matches = ".+")
    void aDiskThatFillsInMidStream(Destination sink) throws IOException {
        LocalPipeline pipeline =
                withBacklog(sink.attach(LocalPipeline.plain(directory, 1))).edit("trigger: {maxRecords: 300}");
        String volume = Files.createDirectories(pipeline.volume).toString();
        Child.output(List.of("mount", "-t", "tmpfs", "-o", "size=100k", "small", volume), "");
        try {
            try (var running = pipeline.start()) {
                assertThat(running.awaitReason(Reason.VOLUME_FULL).situation().message())
                        .contains("spec.checkpoint.size");
                Child.output(List.of("mount", "-o", "remount,size=50m", volume), "");
                running.awaitLedger(2 * IDS, IDS);
            }
            assertThat(sink.idCounts(pipeline)).isEqualTo(IDS + " " + IDS);
        } finally {
            Child.output(List.of("umount", "--lazy", volume), "");
        }
    }

    private static LocalPipeline withBacklog(LocalPipeline pipeline) {
        pipeline.send(ids(1, IDS));
        pipeline.send(ids(1, IDS));
        return pipeline.edit(DEDUPE);
    }
}
