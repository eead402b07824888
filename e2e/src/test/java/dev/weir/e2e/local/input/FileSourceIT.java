package dev.weir.e2e.local.input;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FileSourceIT extends LocalTest {
    private LocalPipeline pipeline;
    private Path in;

    @BeforeEach
    void readFiles() {
        pipeline = LocalPipeline.plain(directory, 1).edit("source: {kafka: null, files: {path: in}}");
        in = pipeline.volume.resolve("in");
    }

    @Test
    void eachFinishedFileIsReadOnceAsItAppears() throws IOException {
        try (var running = pipeline.start()) {
            running.awaitReason(Reason.DIRECTORY_NOT_FOUND);
            add("a.json", ids(1, 3));
            add("b.json.tmp", ids(4, 5));
            add("_SUCCESS", List.of("done"));
            running.awaitLedger(3, 3);
            add("day=2/c.json", List.of("", "{\"id\":6}", "bad"));
            running.awaitLedger(5, 4);
        }
        Files.move(in.resolve("b.json.tmp"), in.resolve("b.json"));
        Files.setLastModifiedTime(
                in.resolve("a.json"), FileTime.from(Instant.now().plusSeconds(5)));
        Files.delete(in.resolve("day=2/c.json"));

        assertThat(pipeline.runOnce().lag()).isZero();
        assertThat(pipeline.idSummary()).isEqualTo("6 6 1 6");
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("topic").asText() + ":" + letter.get("offset"))
                .containsExactly("day=2/c.json:3");
    }

    @Test
    void aLargeFileIsReadInBoundedBatchesUnderItsHeader() throws IOException {
        add(
                "big.csv",
                Stream.concat(
                                Stream.of("at;id"),
                                IntStream.rangeClosed(1, 120_000).mapToObj(id -> "1700000000;" + id))
                        .toList());
        Progress progress = pipeline.edit("{source: {format: csv}, trigger: {maxRecords: 25000}}")
                .runOnce();

        assertThat(pipeline.idSummary()).isEqualTo("120000 120000 1 120000");
        assertThat(List.of(progress.batchId(), progress.records().read())).containsExactly(4L, 120_000L);
    }

    @Test
    void aFileThatGoesBeforeItIsReadStallsUntilItIsBackOrSkipped() throws IOException {
        add("a.json", Collections.nCopies(30, "bad"));
        assertThat(pipeline.tryOnce().situation().reason()).isEqualTo(Reason.ALL_RECORDS_REJECTED);
        Files.delete(in.resolve("a.json"));
        assertThat(pipeline.tryOnce().situation().toString()).contains("DataLoss", "a.json");

        add("a.json", ids(1, 2));
        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(2, 0, 0, 0, 0, 30, 2, 0));
    }

    @Test
    void aLostListOfFilesIsDamageAndNothingIsReadTwice() throws IOException {
        add("a.json", ids(1, 2));
        pipeline.runOnce();
        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint/0/weir/listings"));

        assertThat(pipeline.tryOnce().situation().toString()).contains("CheckpointDamaged", "weir/listings");
        assertThat(pipeline.idSummary()).isEqualTo("2 2 1 2");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void afterALostCheckpointEitherRemedyGivesEachRowOnce(boolean newSink) throws IOException {
        add("a.json", ids(1, 2));
        pipeline.runOnce();
        pipeline.remove("checkpoint");
        add("b.json", ids(3, 4));

        assertThat(pipeline.stall(Reason.STATE_LOST))
                .contains("raise spec.checkpoint.epoch and name a new sink", "move the files that were read away");
        if (newSink) {
            pipeline.edit("sink: {parquet: {path: anew}}");
        } else {
            Files.move(in.resolve("a.json"), directory.resolve("a.json"));
        }
        pipeline.edit("checkpoint: {epoch: 1}").runOnce();

        assertThat(pipeline.idSummary()).isEqualTo("4 4 1 4");
    }

    private void add(String name, List<String> lines) throws IOException {
        Files.createDirectories(in.resolve(name).getParent());
        Files.move(Files.write(directory.resolve("next"), lines), in.resolve(name));
    }
}
