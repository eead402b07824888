package dev.weir.e2e.local.upsert;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.TableChanges;
import dev.weir.e2e.services.Wait;
import java.sql.Connection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every change applies in the source's order, or the pipeline stalls before its batch commits. */
class ReplicaOrderIT extends LocalTest {
    private static final String BY_POSITION = """
            transform: {select: ['*', "bigint(get_json_object(_source, '$.lsn')) AS lsn"]}
            upsert: {version: lsn}""";

    private LocalPipeline following(Destination sink, int partitions) {
        return sink.attach(LocalPipeline.following(directory, partitions));
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "JDBC"})
    void aRejectedChangeStallsAndAppliesAfterTheEdit(Destination sink) {
        LocalPipeline pipeline = following(sink, 1).edit("source: {schema: 'id int, balance decimal(10,2)'}");
        var source = new TableChanges(pipeline.topic, "id int32, balance double");
        source.insert(1, 100).send();
        pipeline.runOnce();
        source.insert(2, 5).update(1, 2.505).send();

        assertThat(pipeline.stall(Reason.CHANGE_MISSED))
                .contains("offset 2", "field balance")
                .doesNotContain("2.505");
        assertThat(sink.table(pipeline, "id", "balance")).containsExactly("1 100.00");

        pipeline.edit("source: {schema: 'id int, balance decimal(12,3)'}").runOnce();
        assertThat(sink.table(pipeline, "id", "balance")).containsExactlyInAnyOrder("1 2.505", "2 5.000");
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA", "JDBC", "KAFKA"})
    void theLastChangeThatTheSinkTakesStandsIfTheSpecGoesOn(Destination sink) {
        LocalPipeline pipeline = following(sink, 1).edit("transform: {select: [id, 'string(unhex(name)) AS name']}");
        new TableChanges(pipeline.topic, "id int32, name string")
                .insert(1, "61")
                .update(1, "62")
                .update(1, "ff")
                .insert(2, "ff")
                .update(2, "63")
                .send();

        String stall = pipeline.stall(Reason.CHANGE_MISSED);
        Progress end = pipeline.follow(stall, "upsert.onMissedChange").runOnce();

        assertThat(sink.table(pipeline, "id", "name")).containsExactlyInAnyOrder("1 b", "2 c");
        assertThat(List.of(end.records().written(), end.records().refused())).containsExactly(3L, 2L);
        assertThat(pipeline.keysOutOfDate()).containsExactly("id=1");
    }

    @Test
    void aBacklogIsReadInTheOrderOfItsTimestampsAcrossBatches() throws Exception {
        LocalPipeline pipeline = following(Destination.JDBC, 1).edit("trigger: {maxRecords: 40}");
        var source = new TableChanges(pipeline.topic, "id int32, n int32");
        IntStream.range(0, 210).forEach(n -> source.update(n % 10, n));
        source.send();
        Services.topics()
                .admin()
                .createPartitions(Map.of(pipeline.topic, NewPartitions.increaseTo(2)))
                .all()
                .get();
        IntStream.range(0, 10).forEach(id -> source.in(id % 2).update(id, -1));
        source.send();

        pipeline.runOnce();

        assertThat(Destination.JDBC.table(pipeline, "n")).hasSize(10).containsOnly("-1");
    }

    @Test
    void betweenEqualVersionsKafkasOrderDecidesAndADeadLetterLoses() {
        LocalPipeline pipeline =
                Destination.JDBC.attach(LocalPipeline.plain(directory, 1)).edit("""
                mode: upsert
                source: {schema: 'id int, n int, at long'}
                checks: [{name: small, require: n < 100}]
                upsert: {keys: [id], version: at, deleteWhen: n < 0, onMissedChange: continue}""");
        pipeline.send(Stream.of("1,1", "1,2", "2,-1", "2,3", "3,100", "3,4")
                .map(row -> "{\"id\":%s,\"n\":%s,\"at\":7}".formatted((Object[]) row.split(",")))
                .toList());
        pipeline.runOnce();

        pipeline.edit("{checks: null, deadLetter: {redrive: 1}}").runOnce();

        assertThat(Destination.JDBC.table(pipeline, "id", "n", "_deleted"))
                .containsExactlyInAnyOrder("1 2 f", "2 3 f", "3 4 f");
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    @Test
    void aNewerVersionThatAnotherConnectionCommitsMeanwhileStays() throws Exception {
        LocalPipeline pipeline = following(Destination.JDBC, 1).edit("upsert: {version: v}");
        var source = new TableChanges(pipeline.topic, "id int32, v int32");
        source.insert(1, 1).send();
        pipeline.runOnce();
        source.update(1, 5).send();

        try (Connection other = Services.database().connect();
                var statement = other.createStatement()) {
            other.setAutoCommit(false);
            statement.execute("UPDATE " + Destination.place(pipeline) + " SET v = 10");
            var run = CompletableFuture.supplyAsync(pipeline::runOnce);
            Wait.patiently()
                    .until(() -> !Services.database()
                            .lines(
                                    "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND application_name = 'weir'")
                            .isEmpty());
            other.commit();
            run.get();
        }

        assertThat(Destination.JDBC.table(pipeline, "v")).containsExactly("10");
    }

    @Test
    void whatTheSourcesConstraintsAllowedTheSameAllowInTheReplica() {
        LocalPipeline pipeline = following(Destination.JDBC, 2).edit("trigger: {maxRecords: 6}");
        Services.database()
                .execute(
                        "CREATE TABLE %s (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, email text UNIQUE, boss int REFERENCES %<s ON DELETE CASCADE, size int GENERATED ALWAYS AS (length(email)) STORED)"
                                .formatted(Destination.place(pipeline)));
        var source = new TableChanges(pipeline.topic, "id int32, email string, boss int32, size int32");
        source.in(0).read(1, "a", 2, 1).in(1).read(2, "b", null, 1).send();
        pipeline.runOnce();
        source.in(0).update(1, "x", 2, 1).in(1).update(2, "a", null, 1).in(0).update(1, "b", 2, 1);
        // ON UPDATE CASCADE, with the child's change ahead of its parent's.
        source.in(0)
                .update(1, "b", 3, 1)
                .update(1, "bb", 3, 2)
                .in(1)
                .delete(2)
                .insert(3, "a", null, 1)
                .send();

        pipeline.runOnce();

        assertThat(Destination.JDBC.table(pipeline, "*")).containsExactlyInAnyOrder("1 bb 3 2", "3 a null 1");
        assertThat(pipeline.deadLetters()).isEmpty();
    }

    @Test
    void topicsMayShareATableUntilOnesRowWouldReplaceAnothers() {
        LocalPipeline pipeline = following(Destination.JDBC, 1);
        String carts = pipeline.topic + "-carts";
        Services.topics().create(carts, 1);
        pipeline.edit("source: {kafka: {topic: null, topics: [%s, %s]}}".formatted(pipeline.topic, carts));
        new TableChanges(pipeline.topic, "id int32, text string")
                .insert(1, "review")
                .send();
        var other = new TableChanges(carts, "id int32, text string");
        other.insert(2, "cart").send();
        pipeline.runOnce();
        other.insert(1, "cart").send();

        assertThat(pipeline.stall(Reason.CHANGE_MISSED))
                .contains("has the key of a row from the topic " + pipeline.topic);
        assertThat(Destination.JDBC.table(pipeline, "id", "text")).containsExactlyInAnyOrder("1 review", "2 cart");
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "JDBC"})
    void afterALostCheckpointATopicUpdatesItsOwnRowsButInsertsOverNone(Destination sink) {
        LocalPipeline pipeline = following(sink, 1);
        String carts = pipeline.topic + "-carts";
        Services.topics().create(carts, 1);
        pipeline.edit("source: {kafka: {topic: null, topics: [%s, %s]}}".formatted(pipeline.topic, carts));
        var reviews = new TableChanges(pipeline.topic, "id int32, text string");
        var other = new TableChanges(carts, "id int32, text string");
        reviews.insert(1, "review").insert(3, "review").send();
        other.insert(2, "cart").send();
        pipeline.runOnce();
        List.of("checkpoint", ".weir").forEach(pipeline::remove);

        reviews.update(3, "edited").send();
        other.delete(2).insert(4, "cart").send();
        pipeline.runOnce();
        other.insert(2, "again").send();
        pipeline.runOnce();
        other.insert(1, "cart").send();

        assertThat(pipeline.stall(Reason.CHANGE_MISSED)).contains("whose topic is not known");
        assertThat(sink.table(pipeline, "id", "text"))
                .containsExactlyInAnyOrder("1 review", "2 again", "3 edited", "4 cart");
    }

    @Test
    void aKeyThatTheSourceChangesLeavesNoOldRowOrIsRefused() {
        LocalPipeline pipeline = following(Destination.JDBC, 1).edit("upsert: {keys: [email]}");
        var source = new TableChanges(pipeline.topic, "id int32, email string");
        source.insert(1, "a").updateFrom(List.of(1, "a"), 1, "b").send();

        assertThat(pipeline.runOnce().records().deleted()).isZero();
        assertThat(Destination.JDBC.table(pipeline, "id", "email")).containsExactly("1 b");
        pipeline.audit(0);

        source.update(1, "c").send();
        assertThat(pipeline.stall(Reason.CHANGE_MISSED)).contains("spec.upsert.keys", "REPLICA IDENTITY FULL");
    }

    @Test
    void aSnapshotsPositionHoldsNoLaterChangeBack() {
        LocalPipeline pipeline = following(Destination.JDBC, 1).edit(BY_POSITION);
        var source = new TableChanges(pipeline.topic, "id int32, name string");
        source.at(1000L)
                .read(1, "read")
                .at(1000L)
                .read(2, "read")
                .at(1000L)
                .read(3, "read")
                .send();
        pipeline.runOnce();
        source.at(900L)
                .update(1, "open")
                .at(1100L)
                .update(2, "new")
                .at(1050L)
                .update(2, "old")
                .at(null)
                .read(3, "incremental")
                .read(4, "incremental")
                .send();

        assertThat(pipeline.runOnce().records().duplicates()).isEqualTo(1);
        assertThat(Destination.JDBC.table(pipeline, "id", "name"))
                .containsExactlyInAnyOrder("1 open", "2 new", "3 incremental", "4 incremental");
    }

    @Test
    void aNullThatMayStandForALargeValueIsAMissedChange() {
        LocalPipeline pipeline = following(Destination.ICEBERG, 1);
        var source = new TableChanges(pipeline.topic, "id int32, n int32, points double[], tags string[]");
        List<String> tags = Collections.nCopies(500, "a tag");
        source.insert(1, 0, List.of(1.5), tags)
                .insert(2, 0, Collections.nCopies(500, 1.5), null)
                .send();
        pipeline.runOnce();
        source.update(1, 1, null, null).send();
        List<ProducerRecord<byte[], byte[]>> again = source.insert(3, 0, null, null)
                .update(3, 1, null, null)
                .update(3, 2, Collections.nCopies(500, 1.5), null)
                .send();
        pipeline.runOnce();
        source.sendAgain(again.subList(1, 3));
        pipeline.runOnce();
        source.update(2, 1, null, null).send();

        assertThat(pipeline.stall(Reason.CHANGE_MISSED)).contains("points", "REPLICA IDENTITY FULL");
        assertThat(Destination.ICEBERG.table(pipeline, "id", "n", "len(points)", "len(tags)"))
                .containsExactlyInAnyOrder("1 1 null null", "2 0 500 null", "3 2 500 null");
    }
}
