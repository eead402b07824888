package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The order of the syncs, as the JVM's flight recorder sees them. A file is synced under its temporary name. */
class DurabilityIT extends LocalTest {
    private static final String PLAN = "checkpoint/0/weir/plans/.0.tmp";
    private static final String PREPARED = "checkpoint/0/weir/commits/.0.tmp";
    private static final String COMMITTED = "checkpoint/0/commits/.0.tmp";

    @ParameterizedTest
    @CsvSource({"rocksdb, changelog", "memory, delta"})
    void stateRowsAndDeadLettersAreSyncedBeforeTheCommitsThatReferToThem(String store, String ending)
            throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("{mode: dedupe, watermark: {column: at, delay: 1h}, dedupe: {keys: [id]}, state: {store: " + store
                        + "}}");
        List<String> syncs = syncsOfARun(pipeline);
        String own = "out/_weir/default." + pipeline.topic;

        assertThat(syncs)
                .containsSubsequence(
                        PLAN, "checkpoint/0/state/0/0/.1." + ending + ".*.tmp", "checkpoint/0/state/0/0", PREPARED)
                .containsSubsequence(PLAN, own + "/staging/*.staged", own + "/staging", PREPARED)
                .containsSubsequence(PLAN, ".weir/dead-letters/*.staged", ".weir/dead-letters", PREPARED)
                .containsSubsequence(
                        PREPARED,
                        "checkpoint/0/weir/commits",
                        own + "/.manifest.tmp",
                        own,
                        "out",
                        COMMITTED,
                        "checkpoint/0/commits");
    }

    @Test
    void deltasFilesAreSyncedBeforeItsLogAndItsLogBeforeTheCheckpoint() throws IOException {
        List<String> syncs = syncsOfARun(Destination.DELTA.attach(LocalPipeline.plain(directory, 1)));

        assertThat(syncs)
                .containsSubsequence(
                        PREPARED,
                        "out",
                        "out/weir-*-part-00000-*-c000.snappy.parquet",
                        "out/_delta_log/.00000000000000000000.json.*.tmp",
                        "out/_delta_log",
                        COMMITTED);
    }

    private List<String> syncsOfARun(LocalPipeline pipeline) throws IOException {
        pipeline.send(ids(1, 3));
        pipeline.send("not json");
        Path file = directory.resolve("syncs.jfr");
        try (var recording = new Recording()) {
            recording.enable("jdk.FileForce").withoutThreshold().withoutStackTrace();
            recording.start();
            pipeline.runOnce();
            recording.dump(file);
        }
        return RecordingFile.readAllEvents(file).stream()
                .sorted(Comparator.comparing(RecordedEvent::getEndTime))
                .map(event -> String.valueOf(event.getString("path"))
                        .replace(pipeline.volume + "/", "")
                        .replaceAll("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|(?<=weir-)[0-9a-f]{16}", "*"))
                .toList();
    }
}
