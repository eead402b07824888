package dev.weir.e2e.local.repair;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.ManyTables;
import dev.weir.e2e.local.support.RunningDriver;
import dev.weir.e2e.local.support.TableChanges;
import dev.weir.e2e.services.Wait;
import java.time.Instant;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Rebuilds into each real sink. The runtime's {@code RebuildModelTest} covers the modes. */
class RebuildIT extends LocalTest {
    private static final String WRONG =
            "transform: {select: [id, 'id * 3 AS twice', 'to_date(at) AS day'], where: null}";
    private static final String RIGHT =
            "transform: {select: [id, 'id * 2 AS twice', 'to_date(at) AS day'], where: id != 5}";

    /** Three records a day, from 2026-01-01 on. */
    static List<String> days(int first, int last) {
        return IntStream.rangeClosed(first, last)
                .mapToObj(id -> "{\"id\":%d,\"at\":\"2026-01-%02dT12:00:00Z\"}".formatted(id, 1 + id / 3))
                .toList();
    }

    private static List<String> doubled(int... ids) {
        return IntStream.of(ids).mapToObj(id -> id + " " + 2 * id).toList();
    }

    @ParameterizedTest
    @EnumSource(names = "KAFKA", mode = EnumSource.Mode.EXCLUDE)
    void aBugOfOneDayIsMendedAndThenTheWholeTableIsReplaced(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 2))
                .edit(sink == Destination.PARQUET ? "sink: {parquet: {partitionBy: [day]}}" : "{}");
        pipeline.edit(RIGHT).send(days(0, 2));
        pipeline.runOnce();
        pipeline.edit(WRONG).edit("checks: [{name: wrong, require: id != 4}]").send(days(3, 5));
        pipeline.send("not JSON");
        pipeline.runOnce();
        pipeline.edit(RIGHT).edit("checks: null").send(days(6, 8));
        pipeline.runOnce();
        pipeline.audit(3);

        Progress mended = pipeline.edit("rebuild: {run: 1, column: day, from: '2026-01-02', to: '2026-01-03'}")
                .runOnce();

        assertThat(sink.read(pipeline, "id", "twice"))
                .containsExactlyInAnyOrderElementsOf(doubled(0, 1, 2, 3, 4, 6, 7, 8));
        assertThat(mended.records().summary()).isEqualTo("10 read, 1 rejected, 1 filtered, 8 written.");
        assertThat(mended.diagnostics().rebuild().done()).isEqualTo(1);
        assertThat(pipeline.letters()).singleElement().asString().startsWith("Malformed");
        pipeline.audit(0);

        pipeline.edit("rebuild: null")
                .edit("{transform: {where: id > 6}, rebuild: {run: 2}}")
                .send(days(9, 9));
        assertThat(pipeline.runOnce().records().summary()).isEqualTo("11 read, 1 rejected, 7 filtered, 3 written.");
        pipeline.remove("checkpoint");
        pipeline.send(days(10, 10));
        pipeline.runOnce();

        assertThat(sink.read(pipeline, "id", "twice")).containsExactlyInAnyOrderElementsOf(doubled(7, 8, 9, 10));
        pipeline.audit(0);
    }

    @ParameterizedTest
    @EnumSource(names = {"DELTA", "ICEBERG", "JDBC"})
    void aMirrorLosesTheRowsThatAMendedFilterDrops(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, 1))
                .edit("transform: {select: [id, n, \"date_add('2026-01-01', id) AS day\"]}");
        var changes = new TableChanges(pipeline.topic, "id int32, n int32");
        IntStream.range(0, 300).forEach(id -> changes.insert(id, 1));
        changes.send();
        pipeline.edit("trigger: {maxRecords: null}").runOnce();
        changes.update(1, 2).update(2, 2).update(7, 2).send();
        pipeline.runOnce();
        changes.delete(3).send();
        pipeline.runOnce();

        pipeline.edit("{transform: {where: n = 2}, rebuild: {run: 1, column: day, to: '2026-01-06'}}")
                .runOnce();
        assertThat(sink.read(pipeline, "id", "n"))
                .hasSize(297)
                .contains("1 2", "2 2", "5 1", "7 2")
                .doesNotContain("0 1", "3 1", "4 1");

        pipeline.edit("rebuild: {run: 2, column: null, to: null}").runOnce();
        changes.update(2, 1).update(9, 2).send();
        pipeline.runOnce();
        assertThat(sink.read(pipeline, "id", "n")).containsExactlyInAnyOrder("1 2", "7 2", "9 2");
        pipeline.audit(0);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void oneOfManyTablesIsRebuiltWhileAnotherGoesOn(boolean routed) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(WRONG);
        ManyTables tables = routed
                ? ManyTables.routed(pipeline, Destination.JDBC, "if(id < 60, 'a', 'b')")
                : ManyTables.of(pipeline, Destination.JDBC);
        BiConsumer<String, List<String>> send = routed ? (name, values) -> pipeline.send(values) : tables::send;
        tables.create("a", "b");
        send.accept("a", days(0, 59));
        send.accept("b", days(60, 60));
        pipeline.runOnce();

        pipeline.edit("{trigger: {maxRecords: 2}, tables: [{match: a, %s, rebuild: {run: 1}}]}".formatted(RIGHT));
        try (RunningDriver driver = pipeline.start()) {
            send.accept("b", days(61, 61));
            DriverReport meanwhile = driver.await(report -> report.progress()
                                    .ofTables()
                                    .tableCount()
                            != null
                    && ManyTables.table(report.progress(), "b").records().written() == 2
                    && report.situation().reason() == Reason.REBUILDING);
            assertThat(meanwhile.situation().message()).contains("1 of 2 tables is being repaired: a.");
            assertThat(meanwhile.progress().diagnostics().rebuild().total()).isBetween(60L, 62L);
            driver.awaitReason(Reason.RUNNING);
        }

        assertThat(tables.rows("a", "id", "twice"))
                .containsExactlyInAnyOrderElementsOf(
                        doubled(IntStream.range(0, 60).filter(id -> id != 5).toArray()));
        assertThat(tables.rows("b", "id", "twice")).containsExactlyInAnyOrder("60 180", "61 183");
        pipeline.audit(0);
    }

    @Test
    void aSignalWaitsForTheEndOfAnotherPipelinesSnapshot() {
        String table = Services.uniqueName("things").replace('-', '_');
        String changes = "shop.public." + table;
        String signals = table + "_signals";
        String notes = table + "_notes";
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.following(directory, changes));
        Stream.of(changes, signals, notes).forEach(topic -> Services.topics().create(topic, 1));
        String notice =
                "{\"type\":\"%s\",\"aggregate_type\":\"Initial Snapshot\",\"additional_data\":{\"connector_name\":\"shop\"}}";
        Consumer<String> notify = type -> Services.topics().send(notes, List.of(notice.formatted(type)));
        new TableChanges(changes, "id int32").insert(1).send();
        pipeline.edit("source: {debezium: {signalTopic: %s, notificationTopic: %s}}".formatted(signals, notes))
                .runOnce();
        notify.accept("STARTED");

        try (RunningDriver driver = pipeline.edit("rebuild: {run: 1}").start()) {
            driver.await(report -> report.situation().message().contains("when another one has ended"));
            assertThat(Services.topics().read(signals)).isEmpty();

            notify.accept("COMPLETED");
            Wait.patiently()
                    .untilAsserted(
                            () -> assertThat(Services.topics().read(signals)).hasSize(1));
        }
    }

    @Test
    void aRunningPipelineCompletesAtItsEnd() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 2);
        Instant end = Instant.now().plusSeconds(3);
        pipeline.edit("source: {kafka: {endAt: '" + end + "'}}").send(LocalPipeline.ids(1, 3));
        Services.topics()
                .send(List.of(new ProducerRecord<>(
                        pipeline.topic,
                        0,
                        end.toEpochMilli() + 1,
                        null,
                        LocalPipeline.ids(4, 4).get(0).getBytes(UTF_8))));

        Situation outcome = pipeline.start().outcome().join().situation();

        assertThat(outcome.reason()).as(outcome.message()).isEqualTo(Reason.COMPLETED);
        assertThat(Instant.now()).isAfter(end);
        assertThat(pipeline.idSummary()).isEqualTo("3 3 1 3");
    }
}
