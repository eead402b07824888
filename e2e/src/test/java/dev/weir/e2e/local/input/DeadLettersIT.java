package dev.weir.e2e.local.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.PublicData;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import java.util.Collections;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.NewTopic;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DeadLettersIT extends LocalTest {
    @Test
    void onTheVolumeTheyAreExactAcrossAKillAndTheCommandPrintsThem() {
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 1).edit("{trigger: {maxRecords: 20}, deadLetter: {path: bad/letters}}");
        pipeline.send(IntStream.range(0, 400)
                .mapToObj(id -> id % 2 == 0 ? "{\"id\":" + id + "}" : "bad " + id)
                .toList());
        pipeline.killDuringBatch(5);

        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(200, 0, 0, 200, 0, 0, 200, 0));
        assertThat(pipeline.weir("dead-letters").lines().map(letter -> PublicData.field(letter, "/value")))
                .isEqualTo(IntStream.range(0, 200)
                        .mapToObj(half -> "bad " + (2 * half + 1))
                        .toList());
    }

    @ParameterizedTest(name = "{0} records a batch")
    @CsvSource({"300, 600", "5000, 0"})
    void noneGivesWayToTheSizeBound(int batch, int kept) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("{deadLetter: {maxSize: 1Mi, stallAfter: 0}, trigger: {maxRecords: %d}}".formatted(batch));
        pipeline.send(Collections.nCopies(4000, "x".repeat(1000)));

        pipeline.stall(Reason.DEAD_LETTERS_FULL);

        assertThat(pipeline.status().at("/records/rejected").asInt()).isEqualTo(kept);
        assertThat(pipeline.deadLetters())
                .map(letter -> letter.get("offset").asInt())
                .isEqualTo(IntStream.range(0, kept).boxed().toList());
    }

    @Test
    void theyExpireWhileThePipelineIsIdle() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1);
        pipeline.send("bad");
        pipeline.runOnce();
        assertThat(pipeline.deadLetters()).hasSize(1);

        try (var running = pipeline.edit("deadLetter: {retention: 2s}").start()) {
            running.await(report -> pipeline.weir("dead-letters").isEmpty());
        }
    }

    @Test
    void aTopicGetsThemOnceItExistsAndOneTooLargeForItStaysOnTheVolume() {
        String topic = Services.uniqueName("letters");
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("deadLetter: {topic: " + topic + "}");
        pipeline.send("bad", "{\"id\":1}", "x".repeat(20_000), "worse");
        try (var running = pipeline.start()) {
            assertThat(running.awaitReason(Reason.TOPIC_NOT_FOUND).situation().message())
                    .contains(topic);
            Services.topics().create(new NewTopic(topic, 1, (short) 1).configs(Map.of("max.message.bytes", "10000")));
            running.awaitLedger(4, 1);
        }
        pipeline.runOnce();

        assertThat(Services.topics().read(topic))
                .extracting(record -> PublicData.field(new String(record.value(), UTF_8), "/value"))
                .containsExactly("bad", "worse");
        assertThat(pipeline.deadLetters())
                .extracting(letter -> letter.get("offset").asInt())
                .containsExactly(2);
    }
}
