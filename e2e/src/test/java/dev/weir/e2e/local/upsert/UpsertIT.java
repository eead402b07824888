package dev.weir.e2e.local.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Ledger;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Warning;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.ChangeEvents;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.ForeignDelta;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.TableChanges;
import dev.weir.e2e.services.DeltaReader;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.Wait;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class UpsertIT extends LocalTest {
    private static final String FIELDS = "id int32, n int32";

    @Test
    void aCompactedTopicGivesTheSameTableBeforeAndAfterCompaction() throws Exception {
        LocalPipeline before = plain(Destination.JDBC, "{}");
        var random = new Random(1);
        Map<Integer, Integer> table = new TreeMap<>();
        for (int count = 0; count < 200; count++) {
            int id = random.nextInt(20);
            table.compute(id, (key, old) -> random.nextInt(4) == 0 ? null : random.nextInt(1000));
            send(before, Integer.toString(id), table.containsKey(id) ? "{'n':" + table.get(id) + "}" : null);
        }
        List<String> expected = table.entrySet().stream()
                .map(row -> row.getKey() + " " + row.getValue())
                .toList();
        assertThat(before.runOnce().records().read()).isEqualTo(200);
        assertThat(Destination.JDBC.table(before, "id", "n")).containsExactlyInAnyOrderElementsOf(expected);

        Services.topics()
                .admin()
                .incrementalAlterConfigs(Map.of(
                        new ConfigResource(ConfigResource.Type.TOPIC, before.topic),
                        Stream.of("cleanup.policy=compact", "segment.ms=1", "min.cleanable.dirty.ratio=0")
                                .map(setting -> new AlterConfigOp(
                                        new ConfigEntry(setting.split("=")[0], setting.split("=")[1]),
                                        AlterConfigOp.OpType.SET))
                                .toList()))
                .all()
                .get();
        Wait.patiently().until(() -> {
            send(before, "99", null);
            return Services.topics().read(before.topic).stream()
                            .filter(record -> record.offset() < 200)
                            .count()
                    <= 20;
        });
        LocalPipeline after = Destination.DELTA.attach(before.onAnotherVolume().renamed("after"));

        assertThat(after.runOnce().records().accepted()).isEqualTo(table.size());
        assertThat(Destination.DELTA.table(after, "id", "n")).containsExactlyInAnyOrderElementsOf(expected);
        before.audit(0);
        Services.database()
                .execute("DELETE FROM " + Destination.place(before) + " WHERE id = "
                        + table.keySet().iterator().next());
        assertThat(before.audit(3)).contains("Missing from the sink: 1 row");
    }

    @Test
    void aMissedChangeIsAWarningWithItsKeyUntilTheRowIsSentAgain() {
        LocalPipeline pipeline = plain(
                Destination.JDBC,
                "{upsert: {onMissedChange: continue}, checks: [{name: small, require: n < 100}], transform: {select: [id, n, 10 div n AS share], onError: deadLetter}}");
        Services.database()
                .execute("CREATE TABLE " + Destination.place(pipeline)
                        + " (id int PRIMARY KEY, n int CHECK (n <> 7), share bigint)");
        send(pipeline, "1", "{'n':1}", "2", "{'n':2}", "5", "{'n':5}");
        pipeline.runOnce();
        send(pipeline, "1", "{'n':'x'}", "2", "{'n':100}", "3", "{'n':7}", "4", "{'n':0}", "five", null);

        Progress missed = pipeline.runOnce();

        assertThat(missed.records()).isEqualTo(new Ledger(5, 0, 0, 3, 0, 0, 3, 1, 0, 1, 0, 0, 0, 0, 0));
        assertThat(outOfDate(missed))
                .contains("4 rows", "no message key names them", "--cause")
                .doesNotContain("id=");
        assertThat(pipeline.keysOutOfDate()).containsExactly("id=1", "id=2", "id=4", "id=3");
        send(pipeline, "1", "{'n':3}", "2", null, "3", "{'n':8}");
        assertThat(outOfDate(pipeline.runOnce())).contains("A row has missed a change");
        assertThat(pipeline.keysOutOfDate()).containsExactly("id=4");
        send(pipeline, "4", "{'n':4}");
        assertThat(outOfDate(pipeline.runOnce())).doesNotContain("A row has");
        assertThat(Destination.JDBC.table(pipeline, "id", "n")).containsExactlyInAnyOrder("1 3", "3 8", "4 4", "5 5");
    }

    @Test
    void aRedriveMendsARowUnlessANewerChangeHas() {
        LocalPipeline pipeline = plain(
                Destination.KAFKA,
                "{source: {schema: 'id int, n int, v long, gone boolean'}, upsert: {version: v, deleteWhen: gone}}");
        pipeline.edit("upsert: {onMissedChange: continue}");
        send(
                pipeline,
                "1",
                "{'n':1.5,'v':1}",
                "2",
                "{'n':2.5,'v':1}",
                "2",
                "{'n':3,'v':2}",
                "3",
                "{'n':1,'v':5}",
                "3",
                "{'v':5,'gone':true}",
                "4",
                "{'n':4,'v':9}",
                "4",
                null,
                "4",
                "{'n':0,'v':8}");
        pipeline.runOnce();
        assertThat(pipeline.keysOutOfDate()).containsExactly("id=1");

        Progress end = pipeline.edit(
                        "{source: {schema: 'id int, n double, v long, gone boolean'}, deadLetter: {redrive: 1}}")
                .runOnce();

        assertThat(end.warnings()).isNull();
        assertThat(end.records()).isEqualTo(new Ledger(5, 2, 0, 2, 1, 0, 4, 0, 0, 0, 2, 2, 0, 0, 0));
        assertThat(Destination.KAFKA.table(pipeline, "id", "n", "_deleted"))
                .containsExactlyInAnyOrder("1 1.5 false", "2 3 false", "3 null true", "4 null true");
    }

    @Test
    void columnsFollowTheSourceAlsoThroughALostCheckpointAndAnyOtherChangeStalls() throws IOException {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.following(directory, 1));
        assertThat(pipeline.runOnce().records()).isEqualTo(Ledger.EMPTY);
        change(pipeline, "id int32, n int32, old string", "c", Map.of("id", 1, "n", 1, "old", "a"));
        pipeline.runOnce();
        change(
                pipeline,
                "id int32, n int64, old string, new boolean",
                "c",
                Map.of("id", 2, "n", 1L << 40, "new", true));
        pipeline.edit("transform: {where: new}").runOnce();
        pipeline.edit("transform: null");
        DurableFiles.deleteTree(pipeline.volume);
        change(pipeline, FIELDS, "u", Map.of("id", 1, "n", 2));

        assertThat(pipeline.runOnce().diagnostics().schema()).isEqualTo("id INT, n BIGINT, old STRING, new BOOLEAN");
        assertThat(Destination.JDBC.table(pipeline, "id", "n", "old", "new"))
                .containsExactlyInAnyOrder("1 2 a null", "2 1099511627776 null t");

        change(pipeline, "id int32, n bytes", "c", Map.of("id", 3));
        assertThat(pipeline.stall(Reason.SCHEMA_CHANGED)).contains("offset 3 the column n is binary, and was bigint");
        assertThat(pipeline.edit("source: {schema: 'id int, n bigint'}")
                        .runOnce()
                        .records()
                        .written())
                .isEqualTo(4);
        assertThat(pipeline.edit("upsert: {keys: [n]}").tryOnce().situation().toString())
                .contains("IncompatibleChange", "spec.upsert.keys was [id]");
    }

    @Test
    void aMigrationIsRolledBackIfTheTableThenCannotTakeTheRows() {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.following(directory, 1));
        change(pipeline, "id int32, n int32", "c", Map.of("id", 1, "n", 1));
        pipeline.runOnce();
        String table = Destination.place(pipeline);
        Services.database().execute("ALTER TABLE " + table + " ADD COLUMN flag date");
        change(pipeline, "id int32, n int64, flag boolean", "c", Map.of("id", 2, "n", 1L << 40, "flag", true));

        assertThat(pipeline.stall(Reason.SINK_REFUSED)).contains("column flag is boolean");
        assertThat(Services.database().lines("SELECT pg_typeof(n) FROM " + table))
                .containsExactly("integer");
    }

    @Test
    void aDeltaTableGainsColumnsKeepsItsMarkerThroughChangesThatComeToNothingAndWidens() throws IOException {
        LocalPipeline pipeline = LocalPipeline.following(directory, 1);
        change(pipeline, FIELDS, "c", Map.of("id", 1, "n", 1));
        pipeline.runOnce();
        change(
                pipeline,
                FIELDS + ", more int64 io.debezium.time.MicroTimestamp",
                "c",
                Map.of("id", 2, "n", 2, "more", 0));
        pipeline.runOnce();
        change(pipeline, FIELDS, "d", Map.of("id", 7));
        pipeline.runOnce();
        DurableFiles.deleteTree(pipeline.volume.resolve("checkpoint"));

        assertThat(pipeline.runOnce().records().deleted()).isEqualTo(1);
        assertThat(DeltaReader.lines(pipeline.volume.resolve("out"), "FROM output"))
                .containsExactlyInAnyOrder("1 1 null", "2 2 1970-01-01 00:00:00");
        change(pipeline, "id int32, n int64", "u", Map.of("id", 1, "n", 3));
        pipeline.runOnce();
        assertThat(Destination.DELTA.table(pipeline, "n", "typeof(n)"))
                .containsExactlyInAnyOrder("3 BIGINT", "2 BIGINT");
    }

    @Test
    void aMergeReadsOnlyTheFilesThatMayHoldItsKeys() throws IOException {
        LocalPipeline pipeline = plain(Destination.DELTA, "trigger: {maxRecords: 2}");
        send(
                pipeline, "1", "{'n':1}", "2", "{'n':2}", "50", "{'n':5}", "51", "{'n':5}", "90", "{'n':9}", "91",
                "{'n':9}");
        pipeline.runOnce();
        for (Path file : DeltaReader.liveFiles(pipeline.volume.resolve("out")).keySet()) {
            if (DuckDb.query("SELECT id FROM read_parquet('" + file + "') WHERE n = 5")
                            .size()
                    > 0) {
                Files.writeString(file, "no merge could read this");
            }
        }
        send(pipeline, "2", null, "90", "{'n':0}");

        assertThat(pipeline.runOnce().records().applied()).isEqualTo(8);
    }

    @Test
    void aBatchWhoseOnlyWriteIsRefusedStillCommits() throws Exception {
        LocalPipeline pipeline = plain(Destination.DELTA, "upsert: {onMissedChange: continue}");
        ForeignDelta.of(pipeline).create("id int, n int", Map.of("delta.constraints.positive", "n > 0"));
        send(pipeline, "1", "{'n':1}", "1", "{'n':0}");

        assertThat(outOfDate(pipeline.runOnce())).contains("A row has", "refused");
        assertThat(pipeline.keysOutOfDate()).containsExactly("id=1");
        assertThat(pipeline.runOnce().records()).isEqualTo(Ledgers.of(2, 0, 0, 0, 0, 0, 1, 1));
    }

    /** An aborted transaction leaves the same gap as compaction. */
    @Test
    void withAVersionATombstoneDeletesOnlyIfItsEventIsGone() {
        LocalPipeline pipeline =
                Destination.JDBC.attach(LocalPipeline.following(directory, 1)).edit("upsert: {version: n}");
        Stream.of(1, 2).forEach(id -> change(pipeline, FIELDS, "c", Map.of("id", id, "n", 1)));
        Services.topics().send(List.of(new ProducerRecord<>(pipeline.topic, ChangeEvents.key(1), null)));
        try (var aborting = Services.topics().producer(Map.of("transactional.id", pipeline.topic))) {
            aborting.initTransactions();
            aborting.beginTransaction();
            aborting.send(ChangeEvents.record(pipeline, FIELDS, "d", Map.of("id", 2)));
            aborting.flush();
            aborting.abortTransaction();
        }
        Wait.patiently()
                .until(() -> Services.topics().endOffsets(pipeline.topic).get(0) == 5);
        Services.topics().send(List.of(new ProducerRecord<>(pipeline.topic, ChangeEvents.key(2), null)));

        pipeline.runOnce();

        assertThat(Destination.JDBC.table(pipeline, "id", "_deleted")).containsExactlyInAnyOrder("1 f", "2 t");
    }

    @ParameterizedTest
    @EnumSource(names = "PARQUET", mode = EnumSource.Mode.EXCLUDE)
    void aTruncateEmptiesTheTableAtItsPlaceAmongTheChanges(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, 2));
        var changes = new TableChanges(pipeline.topic, "id int32, n int32");
        changes.in(1).insert(1, 1).in(0).insert(2, 1).send();
        pipeline.runOnce();
        List<ProducerRecord<byte[], byte[]>> truncate = changes.truncate().hold();
        changes.in(1).insert(3, 2).send();
        pipeline.runOnce();

        changes.sendAgain(truncate);
        pipeline.runOnce();
        assertThat(sink.table(pipeline, "id", "n")).containsExactly("3 2");

        changes.in(0).truncate().insert(4, 3).send();
        assertThat(pipeline.runOnce().records().deleted()).isEqualTo(3);
        assertThat(sink.table(pipeline, "id", "n")).containsExactly("4 3");
        pipeline.audit(0);
    }

    @Test
    void aStatefulPipelineFollowsItsMessagesUnlessItsStateCannot() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(
                        "{source: {schema: null}, mode: dedupe, dedupe: {keys: [id]}, watermark: {column: _timestamp, delay: 1h}, state: {store: memory}}");
        BiConsumer<String, Map<String, ?>> send = (fields, row) ->
                pipeline.send(new String(ChangeEvents.wrapped(ChangeEvents.struct(fields), row), UTF_8));
        send.accept("id int32", Map.of("id", 1));
        pipeline.runOnce();
        send.accept(FIELDS, Map.of("id", 1, "n", 1));
        send.accept(FIELDS, Map.of("id", 2, "n", 2));

        assertThat(pipeline.runOnce().records().duplicates()).isEqualTo(1);
        assertThat(pipeline.query("SELECT id, n FROM output")).containsExactlyInAnyOrder("1 null", "2 2");
        send.accept("id int64", Map.of("id", 3));
        assertThat(pipeline.tryOnce().situation().toString())
                .contains("SchemaChanged", "spec.dedupe.keys was [id int]");
    }

    @Test
    void whatTheMessagesCannotBringIsAskedFor() {
        LocalPipeline pipeline = LocalPipeline.following(directory, 1).edit("source: {envelope: none}");
        send(pipeline, "1", "{'id':1}");

        assertThat(pipeline.tryOnce().situation().toString())
                .contains(
                        "InvalidSpec",
                        "spec.source.schema: is required, as the messages bring no schema",
                        "spec.upsert.keys: is required");
    }

    /** Plain JSON, whose keys are the text of an id that the values lack. */
    private LocalPipeline plain(Destination sink, String more) {
        return sink.attach(LocalPipeline.following(directory, 1))
                .edit("{source: {envelope: none, schema: 'id int, n int'}, upsert: {keys: [id]}}")
                .edit(more);
    }

    private static void send(LocalPipeline pipeline, String... keysAndValues) {
        pipeline.sendKeyed(Arrays.stream(keysAndValues)
                .map(text -> text == null ? null : text.replace('\'', '"'))
                .toArray(String[]::new));
    }

    private static void change(LocalPipeline pipeline, String fields, String op, Map<String, ?> row) {
        Services.topics().send(List.of(ChangeEvents.record(pipeline, fields, op, row)));
    }

    private static String outOfDate(Progress progress) {
        return progress.warnings().stream()
                .filter(warning -> warning.reason().equals(Warning.ROWS_OUT_OF_DATE))
                .map(Warning::message)
                .collect(joining(" "));
    }
}
