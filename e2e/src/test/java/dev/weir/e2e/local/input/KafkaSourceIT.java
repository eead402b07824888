package dev.weir.e2e.local.input;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.PartitionOffset;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Wait;
import dev.weir.runtime.spark.session.Cores;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

class KafkaSourceIT extends LocalTest {
    private final Topics topics = Services.topics();

    @Test
    void startAtLatestIsFixedByTheFirstStartEvenIfNothingIsRead() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {kafka: {startAt: latest}}");
        pipeline.send(ids(1, 5));
        assertThat(pipeline.runOnce().records()).isEqualTo(Ledger.EMPTY);
        assertThat(topics.groupOffsets(pipeline.group())).isEqualTo(Map.of(0, 5L));

        pipeline.send(ids(6, 8));
        pipeline.runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("3 3 6 8");
    }

    @Test
    void theCoresShareALongPartitionAndTheFirstOfItsDuplicatesStillWins() {
        List<String> twice = IntStream.range(0, 24_000)
                .mapToObj(n -> "{\"id\":%d,\"n\":%d,\"at\":1700000000}".formatted(n < 12_000 ? n : 23_999 - n, n))
                .toList();
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 1).edit("source: {schema: 'id long, n int, at timestamp'}");
        pipeline.send(twice);
        pipeline.runOnce();
        assertThat(pipeline.query("SELECT count(*), count(DISTINCT n) FROM output"))
                .containsExactly("24000 24000");
        assertThat(pipeline.output().toFile().list((folder, name) -> name.startsWith("part-")))
                .hasSize(Math.min(2, Cores.available()));

        LocalPipeline deduped = pipeline.onAnotherVolume()
                .edit("source: {kafka: {consumerGroup: " + pipeline.topic + "-deduped}}")
                .edit("{mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 1h}}");
        deduped.runOnce();
        assertThat(deduped.query("SELECT count(*), max(n) FROM output")).containsExactly("12000 11999");
    }

    @Test
    void startAtATimeSkipsWhatIsOlderInEachPartition() {
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 2).edit("source: {kafka: {startAt: '2026-01-01T01:00:03+01:00'}}");
        long midnight = Instant.parse("2026-01-01T00:00:00Z").toEpochMilli();
        topics.send(IntStream.rangeClosed(1, 5)
                .mapToObj(id -> new ProducerRecord<byte[], byte[]>(
                        pipeline.topic,
                        id == 1 ? 1 : 0,
                        midnight + id * 1000L,
                        null,
                        ids(id, id).get(0).getBytes(UTF_8)))
                .toList());
        pipeline.runOnce();

        assertThat(pipeline.idSummary()).isEqualTo("3 3 3 5");
    }

    @Test
    void startOffsetsMustExistAndApplyOnlyWithoutAPosition() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 2);
        pipeline.send(ids(1, 5));
        String offsets = "source: {kafka: {startOffsets: {" + pipeline.topic + ": {'0': %d}}}}";

        assertThat(pipeline.edit(offsets.formatted(9)).tryOnce().situation().toString())
                .contains("InvalidSpec", "startOffsets", "from 0 to 5");
        pipeline.edit(offsets.formatted(3)).runOnce();
        pipeline.edit(offsets.formatted(0)).runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("2 2 4 5");
    }

    @Test
    void abortedTransactionsLeaveNoRowsAndNoLag() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("trigger: {maxRecords: 1}");
        try (var producer = topics.producer(Map.of("transactional.id", pipeline.topic))) {
            producer.initTransactions();
            producer.beginTransaction();
            ids(1, 3).forEach(value -> producer.send(new ProducerRecord<>(pipeline.topic, value.getBytes(UTF_8))));
            producer.commitTransaction();
            producer.beginTransaction();
            ids(4, 5).forEach(value -> producer.send(new ProducerRecord<>(pipeline.topic, value.getBytes(UTF_8))));
            producer.flush();
            producer.abortTransaction();
        }
        Wait.patiently().until(() -> topics.endOffsets(pipeline.topic).get(0) == 7);
        Progress progress = pipeline.runOnce();

        assertThat(pipeline.idSummary()).isEqualTo("3 3 1 3");
        assertThat(progress.records()).isEqualTo(Ledgers.of(3, 0, 0, 0, 0, 0, 3, 0));
        assertThat(progress.lag()).isZero();
    }

    @Test
    void aPartitionOrATopicThatIsAddedLaterIsReadFromItsStart() throws Exception {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.send(ids(1, 2));
        try (var running = pipeline.start()) {
            running.awaitLedger(2, 2);
            topics.admin()
                    .createPartitions(Map.of(pipeline.topic, NewPartitions.increaseTo(3)))
                    .all()
                    .get();
            topics.send(List.of(new ProducerRecord<>(
                    pipeline.topic, 2, null, ids(3, 3).get(0).getBytes(UTF_8))));
            assertThat(running.awaitLedger(3, 3).progress().offsets())
                    .extracting(PartitionOffset::offset)
                    .containsExactly(2L, 0L, 1L);
        }
        String second = Services.uniqueName("second");
        topics.create(second, 1);
        topics.send(second, ids(4, 5));
        pipeline.edit("source: {kafka: {topic: null, topics: [%s, %s]}}".formatted(pipeline.topic, second))
                .runOnce();

        assertThat(pipeline.idSummary()).isEqualTo("5 5 1 5");
    }

    @Test
    void aMissingTopicIsNamedAndHealsUnaided() {
        var pipeline = new LocalPipeline(directory, PipelineYaml.example("dedupe"));
        try (var running = pipeline.start()) {
            DriverReport waiting = running.awaitReason(Reason.TOPIC_NOT_FOUND);
            assertThat(waiting.situation().message()).contains(pipeline.topic);
            assertThat(waiting.progress().lag()).isNull();

            topics.create(pipeline.topic, 1);
            assertThat(running.awaitReason(Reason.RUNNING).progress().lag()).isZero();
        }
    }

    @Test
    void aGroupThatRefusesTheMirrorDoesNotStopTheData() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        try (var member = topics.consumer(Map.of("group.id", pipeline.group(), "enable.auto.commit", false))) {
            member.subscribe(List.of(pipeline.topic));
            Wait.patiently()
                    .until(() -> member.poll(Duration.ofMillis(50)).isEmpty()
                            && !member.assignment().isEmpty());
            pipeline.send(ids(1, 3));
            try (var running = pipeline.start()) {
                running.await(report -> report.situation().message().contains("does not show the position"));
                pipeline.send(ids(4, 6));
                assertThat(running.awaitLedger(6, 6).situation().reason()).isEqualTo(Reason.RUNNING);
            }
        }
        pipeline.runOnce();
        assertThat(topics.groupOffsets(pipeline.group())).isEqualTo(Map.of(0, 6L));
    }

    @Test
    void lagIsAskedOfTheBrokerWhileNoBatchRuns() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("trigger: {interval: 1h}");
        try (var running = pipeline.start()) {
            running.awaitReason(Reason.RUNNING);
            long anHourAgo = Instant.now().minusSeconds(3600).toEpochMilli();
            topics.send(ids(1, 4).stream()
                    .map(value -> new ProducerRecord<byte[], byte[]>(
                            pipeline.topic, 0, anHourAgo, null, value.getBytes(UTF_8)))
                    .toList());
            Progress behind = running.await(
                            report -> Objects.equals(report.progress().lag(), 4L)
                                    && report.progress().lagSeconds() != null)
                    .progress();

            assertThat(behind.offsets()).containsExactly(new PartitionOffset(pipeline.topic, 0, 0, 4L, 4L));
            assertThat(behind.lagSeconds()).isBetween(3600L, 3900L);
        }
    }

    @Test
    void aBacklogDoesNotWaitForTheInterval() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("trigger: {interval: 1h, maxRecords: 10}");
        pipeline.send(ids(1, 45));
        try (var running = pipeline.start()) {
            assertThat(running.awaitLedger(45, 45).progress().batchId()).isEqualTo(4);
        }
    }
}
