package dev.weir.e2e.local.repair;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.BackedUp;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.RunningDriver;
import dev.weir.e2e.local.support.TableChanges;
import dev.weir.e2e.local.support.Traces;
import dev.weir.e2e.services.Unchecked;
import dev.weir.e2e.services.Wait;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Follows the recipe for erasing a person, and then searches every file of the volume, the table and the backup. */
class ErasureDrill extends LocalTest {
    /** It sorts last, so that a file's statistics have it too. */
    private static final Traces PERSON = new Traces("zQx7Lovelace");

    private static final String UPKEEP = "upkeep: {purgeAfter: 4s, retain: 2s}";

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA", "KAFKA"})
    void aDeletedRowLeavesNoTrace(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, 1))
                .edit(sink == Destination.KAFKA ? "upkeep: {purgeAfter: 4s}" : UPKEEP);
        BackedUp backup = BackedUp.of(pipeline, sink, "1s");
        var changes = new TableChanges(pipeline.topic, "id int32, name string");
        IntStream.range(0, 1000).forEach(id -> changes.insert(id, id == 7 ? PERSON.text() : "person " + id));
        changes.send();
        pipeline.edit("trigger: {maxRecords: null}").runOnce();
        changes.move(7, 2000, "__debezium_unavailable_value").send();

        try (RunningDriver driver = pipeline.start()) {
            driver.await(report -> report.progress().records() != null
                    && report.progress().records().read() == 1002);
            assertThat(sink.table(pipeline, "id", "name")).contains("2000 " + PERSON.text());
            Wait.patiently()
                    .ignoreExceptions()
                    .until(() -> !PERSON.in(pipeline.volume).isEmpty());
            changes.delete(2000).send();
            driver.await(report -> report.progress().records().read() == 1003);
            awaitNoTrace(driver, backup);
        }

        pipeline.remove("checkpoint");
        pipeline.edit("checkpoint: {backup: null}");
        changes.insert(2001, "next").send();
        assertThat(pipeline.runOnce().records().read()).isEqualTo(1004);
        assertThat(sink.table(pipeline, "id")).hasSize(1000).doesNotContain("7", "2000");
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA", "PARQUET"})
    void aRebuildErasesFromAnAppendTableAndRetentionFromTheDeadLetters(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1))
                .edit("source: {schema: 'id long, name string'}")
                .edit(sink == Destination.PARQUET ? "{}" : UPKEEP);
        BackedUp backup = BackedUp.of(pipeline, sink, "1s");
        pipeline.send(
                "{\"id\":1,\"name\":\"other\"}",
                "{\"id\":2,\"name\":\"" + PERSON.text() + "\"}",
                "{\"id\":\"" + PERSON.text() + "\"}");
        pipeline.runOnce();
        assertThat(PERSON.in(pipeline.volume.resolve("claims"))).isNotEmpty();
        assertThat(tracesIn(backup)).isNotEmpty();

        try (RunningDriver driver = pipeline.edit(
                        "{transform: {where: id != 2}, rebuild: {run: 1}, deadLetter: {retention: 1s}}")
                .start()) {
            driver.await(report -> report.progress().diagnostics().rebuild() != null
                    && report.progress().diagnostics().rebuild().done() != null);
            awaitNoTrace(driver, backup);
        }

        assertThat(sink.read(pipeline, "id")).containsExactly("1");
    }

    /** The table must be clean by the time that the status plans no further purge. The backup follows with its next upload. */
    private static void awaitNoTrace(RunningDriver driver, BackedUp backup) {
        driver.await(report ->
                report.progress().table() == null || report.progress().table().nextPurge() == null);
        assertThat(PERSON.in(Unchecked.get(
                        () -> Files.createDirectories(backup.pipeline().volume.resolve("claims")))))
                .isEmpty();
        Wait.patiently().ignoreExceptions().untilAsserted(() -> {
            assertThat(PERSON.in(backup.pipeline().volume)).isEmpty();
            assertThat(tracesIn(backup)).isEmpty();
        });
    }

    private static List<String> tracesIn(BackedUp backup) {
        return backup.objects("packs").keySet().stream()
                .filter(key -> PERSON.isIn(Unchecked.get(() -> {
                    try (InputStream pack = Services.objectStore()
                            .client
                            .getObject(backup.bucket(), key)
                            .getObjectContent()) {
                        return pack.readAllBytes();
                    }
                })))
                .toList();
    }
}
