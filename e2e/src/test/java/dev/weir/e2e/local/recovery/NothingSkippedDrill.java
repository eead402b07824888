package dev.weir.e2e.local.recovery;

import static dev.weir.e2e.local.support.LocalPipeline.ids;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Incident;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Warning;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Map;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No record is deleted or passed over, unless the spec says so. */
class NothingSkippedDrill extends LocalTest {
    @Test
    void aDeadLetterOutlastsItsRecord() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.send("{\"id\":\"one\"}", "{\"id\":2}");
        pipeline.runOnce();
        pipeline.trimBefore(2);
        for (Path file : DurableFiles.list(pipeline.volume.resolve("dead-letters"))) {
            Files.setLastModifiedTime(file, FileTime.from(Instant.now().minus(Duration.ofDays(8))));
        }

        pipeline.runOnce();
        assertThat(pipeline.deadLetters()).hasSize(1);

        assertThat(pipeline.edit("deadLetter: {retention: 9d}")
                        .runOnce()
                        .diagnostics()
                        .deadLetters()
                        .expired())
                .isZero();
        assertThat(pipeline.edit("deadLetter: {retention: 7d}")
                        .runOnce()
                        .diagnostics()
                        .deadLetters()
                        .expired())
                .isOne();
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "deadLetter: {maxSize: 10Mi} | 226 | 2",
                "deadLetter: {retention: 1ms} | 0 | 2",
                "{source: {schema: 'id string, at timestamp'}, transform: {select: ['length(id) * 1L AS id']}, deadLetter: {redrive: 1}} | 0 | 228"
            })
    void lettersThatDoNotFitStallTheirBatchUntilThereIsRoom(String remedy, int letters, int rows) {
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 1).edit("{deadLetter: {maxSize: 1Mi}, transform: {select: [id]}}");
        String bad = "{\"id\":\"" + "x".repeat(5000) + "\"}";
        pipeline.send(ids(1, 1));
        pipeline.send(Collections.nCopies(170, bad));
        assertThat(pipeline.runOnce().warnings())
                .extracting(Warning::reason)
                .contains(Warning.DEAD_LETTERS_NEARLY_FULL);
        pipeline.send(Collections.nCopies(56, bad));
        pipeline.send(ids(2, 2));

        assertThat(pipeline.stall(Reason.DEAD_LETTERS_FULL)).contains("maxSize", "redrive", "retention");
        assertThat(pipeline.deadLetters()).hasSize(170);
        assertThat(pipeline.query("SELECT count(*) FROM output")).containsExactly("1");

        pipeline.edit(remedy).runOnce();
        pipeline.runOnce();
        assertThat(pipeline.deadLetters()).hasSize(letters);
        assertThat(pipeline.query("SELECT count(*) FROM output")).containsExactly("" + rows);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"mode: append", "{mode: dedupe, dedupe: {keys: [id]}, watermark: {column: at, delay: 10m}}"})
    void aSinkThatIsLostWithItsVolumeIsWrittenAgain(String mode) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(mode);
        pipeline.send(ids(1, 100));
        pipeline.runOnce();
        pipeline.remove("");
        pipeline.send(ids(101, 105));

        assertThat(pipeline.runOnce().incidents()).extracting(Incident::kind).containsExactly(Incident.Kind.REBUILT);

        assertThat(pipeline.idSummary()).isEqualTo("105 105 1 105");
        assertThat(pipeline.audit(0)).endsWith("agree.\n");
    }

    @Test
    void itIsWrittenAgainFromWhereItsEpochBeganOrNotAtAll() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {kafka: {startAt: latest}}");
        pipeline.send(ids(1, 10));
        pipeline.runOnce();
        pipeline.send(ids(11, 20));
        pipeline.runOnce();
        pipeline.remove("");

        pipeline.runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("10 10 11 20");
        assertThat(pipeline.audit(0)).contains("Not checked", "The 10 offsets before the epoch's start");

        pipeline.remove("");
        pipeline.trimBefore(15);
        pipeline.follow(pipeline.stall(Reason.SINK_BEHIND), "source.kafka.startAt")
                .edit("checkpoint: {epoch: 1}")
                .runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("5 5 16 20");
    }

    @Test
    void anAuditFindsRowsMissingFromBeforeAResumeFromTheGroup() {
        LocalPipeline pipeline =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit("delivery: atLeastOnce");
        pipeline.send(ids(1, 10));
        pipeline.runOnce();
        pipeline.remove("");
        pipeline.send(ids(11, 15));
        pipeline.runOnce();
        assertThat(pipeline.audit(0)).contains("Not checked", "The ledger");

        Services.database().execute("DELETE FROM " + Destination.place(pipeline) + " WHERE id < 4");

        assertThat(pipeline.audit(3)).contains("Missing from the sink: 3 rows");
    }

    @Test
    void anotherConsumersOffsetsAreNoPositionUntilTheSpecSaysSo() throws Exception {
        String billing = Services.uniqueName("billing");
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("source: {kafka: {startAt: earliest, consumerGroup: " + billing + "}}");
        pipeline.send(ids(1, 100));
        Services.topics()
                .admin()
                .alterConsumerGroupOffsets(
                        billing, Map.of(new TopicPartition(pipeline.topic, 0), new OffsetAndMetadata(60)))
                .all()
                .get();

        String refusal = pipeline.stall(Reason.INVALID_SPEC);
        LocalPipeline own = pipeline.onAnotherVolume().edit("source: {kafka: {consumerGroup: null}}");
        own.runOnce();
        assertThat(own.idSummary()).isEqualTo("100 100 1 100");
        own.edit("source: {kafka: {consumerGroup: " + billing + "}}").runOnce();
        assertThat(Services.topics().groupOffsets(billing)).isEqualTo(Map.of(0, 60L));

        pipeline.follow(refusal, "source.kafka.startAt").runOnce();
        assertThat(pipeline.idSummary()).isEqualTo("40 40 61 100");
        assertThat(Services.topics().groupOffsets(billing)).isEqualTo(Map.of(0, 100L));
    }

    @ParameterizedTest
    @EnumSource
    void aDroppedTableStallsUntilItsLossIsAcceptedOrWrittenAgain(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.plain(directory, 1));
        pipeline.send(ids(1, 10));
        pipeline.runOnce();
        sink.drop(pipeline);
        pipeline.send(ids(11, 13));

        String stall = pipeline.stall(Reason.SINK_BEHIND);
        assertThat(pipeline.follow(stall, "sink.acceptLossAt").runOnce().incidents())
                .extracting(Incident::kind)
                .containsExactly(Incident.Kind.SINK_LOSS_ACCEPTED);
        assertThat(sink.read(pipeline, "id")).containsExactlyInAnyOrder("11", "12", "13");

        sink.drop(pipeline);
        assertThat(pipeline.stall(Reason.SINK_BEHIND))
                .contains("To write them again, raise spec.checkpoint.epoch", "startAt: earliest");
        pipeline.edit("checkpoint: {epoch: 1}").runOnce();
        assertThat(sink.idCounts(pipeline)).isEqualTo("13 13");
    }

    @Test
    void anEmptyDatabaseGetsNothingAndTheRightOneGoesOn() {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.plain(directory, 1));
        pipeline.send(ids(1, 10));
        pipeline.runOnce();
        String schema = Destination.place(pipeline) + "_staging";
        String url = Services.database().url();
        Services.database().execute("CREATE SCHEMA " + schema);
        pipeline.send(ids(11, 13));

        pipeline.edit("sink: {jdbc: {url: '" + url + "?currentSchema=" + schema + "'}}")
                .stall(Reason.SINK_BEHIND);
        pipeline.edit("sink: {jdbc: {url: '" + url + "'}}").runOnce();

        assertThat(Services.database().lines("SELECT tablename FROM pg_tables WHERE schemaname = '" + schema + "'"))
                .isEmpty();
        assertThat(Destination.JDBC.idCounts(pipeline)).isEqualTo("13 13");
    }

    @ParameterizedTest
    @ValueSource(strings = {"exactlyOnce", "atLeastOnce"})
    void aPipelineThatIsAppliedAgainWithANewTableStartsAtItsStart(String delivery) {
        LocalPipeline pipeline = Destination.JDBC
                .attach(LocalPipeline.plain(directory, 1))
                .edit("{delivery: " + delivery + ", source: {kafka: {startAt: earliest}}}");
        pipeline.send(ids(1, 150));
        pipeline.runOnce();
        pipeline.send(ids(151, 160));
        String table = Destination.place(pipeline) + "_new";

        pipeline.onAnotherVolume().edit("sink: {jdbc: {table: " + table + "}}").runOnce();

        assertThat(Services.database().lines("SELECT count(*), count(DISTINCT id) FROM " + table))
                .containsExactly("160 160");
    }
}
