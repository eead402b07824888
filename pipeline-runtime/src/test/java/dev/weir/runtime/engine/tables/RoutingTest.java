package dev.weir.runtime.engine.tables;

import static dev.weir.runtime.engine.tables.MemoryTables.table;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.TableNames;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Metrics;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.ScriptedSource;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One topic that {@code route.by} fans out, on the real engine in memory. */
class RoutingTest {

    private static final Partition EVENTS = new Partition("db.events", 0);

    private MemoryTables pipeline;

    @BeforeEach
    void create(@TempDir Path directory) {
        pipeline = new MemoryTables(directory.resolve("volume"))
                .edit("{route: {by: type}, source: {schema: 'id int, type string, kind string'}}");
    }

    private void send(String... values) {
        Stream.of(values).forEach(value -> pipeline.topics.send(EVENTS, null, value.replace('\'', '"')));
    }

    private void sendIds(String type, int first, int last) {
        IntStream.rangeClosed(first, last).forEach(id -> send("{'id':" + id + ",'type':'" + type + "'}"));
    }

    private List<String> reasonsOfTheNameless() {
        return pipeline.deadLetters(TableNames.NONE).stream()
                .map(letter -> letter.get("reason").asText())
                .toList();
    }

    @Test
    void eachRecordReachesOneTableOrOneDeadLetter() {
        send(
                "[{'id':1,'type':'a'},{'id':2},{'id':3,'type':'b'},{'id':'x','type':'a'}]",
                "broken",
                "{'id':4,'type':' '}",
                "{'id':5,'type':'a\\u0007'}",
                "{'other':6}");
        pipeline.topics.send(EVENTS, "key", null);

        DriverReport report = pipeline.run(Reason.COMPLETED);

        assertThat(Stream.of("a", "b").map(name -> pipeline.rows(name, "id")))
                .containsExactly(List.of("1"), List.of("3"));
        assertThat(pipeline.deadLetters("a"))
                .extracting(letter -> letter.get("record").asInt())
                .containsExactly(3);
        assertThat(reasonsOfTheNameless()).containsExactly("NoTable", "Malformed", "NoTable", "NoTable", "NoTable");
        assertThat(report.progress().records().summary()).isEqualTo("9 read, 6 rejected, 1 tombstones, 2 written.");
        assertThat(List.of(report.progress().offsetTotal(), report.progress().lag()))
                .containsExactly(6L, 0L);
    }

    @Test
    void aNameStaysInsideTheSinksFolderAndIsTextInAMetric() {
        send("{'id':1,'type':'../../x; DROP'}", "{'id':2,'type':'Zo\u00eb'}", "{'id':3,'type':'a\\'b'}");

        DriverReport end = pipeline.run(Reason.COMPLETED);

        PipelineStatus status = PipelineStatus.NONE.next(1, end.situation(), end.progress(), Instant.EPOCH);
        assertThat(new Metrics(Instant.EPOCH)
                        .add("default", "db", status, end.progress().ofTables())
                        .toString())
                .containsPattern("(?m)^weir_table_lag_records\\{.*" + Pattern.quote("table=\"a\\\"b\"} 0") + "$");
        assertThat(Stream.of("______x__drop", "zoueb").map(name -> pipeline.rows(name, "id")))
                .containsExactly(List.of("1"), List.of("2"));
    }

    @Test
    void aStalledTableWaitsAloneAndHoldsThePipelinesPositionBack() {
        pipeline.edit("checks: [{name: small, require: id < 100, onFail: stop}]");
        sendIds("good", 1, 2);
        sendIds("bad", 100, 100);
        try (var driver = pipeline.start()) {
            driver.await(report -> report.situation().reason() == Reason.TABLES_STALLED);
            sendIds("bad", 1, 1);
            sendIds("later", 1, 2);

            DriverReport report = driver.await(now ->
                    now.progress().records().written() == 4 && now.progress().lag() == 4);

            assertThat(report.progress().offsetTotal()).isEqualTo(2);
            assertThat(table(report, "good").lag()).isZero();
        }

        pipeline.edit("tables: [{match: bad, checks: []}]").run(Reason.COMPLETED);
        assertThat(pipeline.rows("bad", "id")).containsExactly("100", "1");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aQuietTableCostsNoCommitAndRetentionTakesNothingFromIt(boolean losesVolume) {
        sendIds("quiet", 1, 1);
        pipeline.run(Reason.COMPLETED);
        long version = pipeline.store("quiet").current().number();
        sendIds("busy", 1, 10);
        assertThat(pipeline.run(Reason.COMPLETED).progress().lag()).isZero();
        assertThat(pipeline.store("quiet").current().number()).isEqualTo(version);
        pipeline.topics.trimBefore(EVENTS, 9);
        if (losesVolume) {
            pipeline.loseVolume();
        }
        sendIds("quiet", 2, 2);

        DriverReport report = pipeline.run(Reason.COMPLETED);

        assertThat(pipeline.rows("quiet", "id")).containsExactly("1", "2");
        assertThat(report.progress().records().summary()).isEqualTo("12 read, 12 written.");
    }

    @Test
    void onlyTheTableWhoseRecordRetentionHasTakenStalls() {
        sendIds("paused", 1, 1);
        sendIds("busy", 1, 3);
        pipeline.edit("tables: [{match: paused, suspend: true}]").run(Reason.COMPLETED);
        pipeline.topics.trimBefore(EVENTS, 2);
        sendIds("busy", 4, 4);

        DriverReport report = pipeline.edit("tables: null").run(Reason.TABLES_STALLED);

        assertThat(table(report, "paused").reason()).isEqualTo(Reason.DATA_LOSS);
        assertThat(pipeline.rows("busy", "id")).hasSize(4);
    }

    @Test
    void aRecordKeepsItsNameThroughAnEditOfTheRule() {
        send("{'id':1,'type':'a','kind':'b'}", "{'id':2,'type':'b','kind':'a'}");
        pipeline.edit("tables: [{match: b, skip: true}]").run(Reason.COMPLETED);
        send("{'id':3,'type':'a','kind':'b'}", "{'id':4,'type':'b','kind':'a'}");

        pipeline.edit("{route: {by: kind}, tables: null}").run(Reason.COMPLETED);
        pipeline.loseVolume();
        pipeline.run(Reason.COMPLETED);

        assertThat(Stream.of("a", "b").map(name -> pipeline.rows(name, "id")))
                .containsExactly(List.of("1", "4"), List.of("2", "3"));
        assertThat(table(pipeline.edit("tables: [{match: b, epoch: 1}]").run(Reason.TABLES_STALLED), "b")
                        .reason())
                .isEqualTo(Reason.STATE_LOST);
        pipeline.loseVolume();
        assertThat(pipeline.edit("route: {by: type}")
                        .run(Reason.STATE_LOST)
                        .situation()
                        .message())
                .contains("an earlier spec.route.by");
    }

    @Test
    void aRedriveHandsTheRecordsThatNowHaveANameToTheirTables() {
        send(
                "{'id':1,'type':'a'}",
                "[{'id':2,'kind':'a'},{'id':3,'type':'a'},{'id':4,'kind':'new'}]",
                "{'id':5}",
                "{'id':6,'kind':'keyed'}");
        pipeline.edit("tables: [{match: keyed, keys: [id]}]").run(Reason.COMPLETED);

        pipeline.edit("{route: {by: 'coalesce(type, kind)'}, deadLetter: {redrive: 1}}");
        assertThat(pipeline.crashAt(1)).isTrue();
        DriverReport report = pipeline.run(Reason.COMPLETED);

        assertThat(Stream.of("a", "new").map(name -> pipeline.rows(name, "id")))
                .containsExactly(List.of("1", "3", "2"), List.of("4"));
        assertThat(Stream.of("a", "new").flatMap(name -> pipeline.deadLetters(name).stream()))
                .isEmpty();
        assertThat(pipeline.deadLetters(TableNames.NONE))
                .extracting(letter -> letter.get("message").asText())
                .satisfiesExactly(
                        none -> assertThat(none).contains("gives null"),
                        keyed ->
                                assertThat(keyed).contains("now belongs to keyed, where it could replace a newer row"));
        assertThat(report.progress().diagnostics().redriveDone()).isEqualTo(1);
    }

    @Test
    void aWrongRuleStallsThePipelineBeforeItMakesAnything() {
        sendIds("a", 1, 20);

        assertThat(pipeline.edit("route: {by: kind}")
                        .run(Reason.ALL_RECORDS_REJECTED)
                        .situation()
                        .message())
                .contains("Correct spec.route.by");
        assertThat(pipeline.edit("route: {by: id, maxTables: 19}")
                        .run(Reason.TOO_MANY_TABLES)
                        .situation()
                        .message())
                .contains("gives 20 new names. That would make 20 tables.");
        DriverReport mended = pipeline.edit("route: {by: type}").run(Reason.COMPLETED);

        assertThat(mended.progress().records().summary()).isEqualTo("20 read, 20 written.");
        assertThat(mended.progress().ofTables().tableCount()).isEqualTo(1);
        assertThat(pipeline.edit("route: null")
                        .run(Reason.INCOMPATIBLE_CHANGE)
                        .situation()
                        .message())
                .contains("spec.route.by was [set]");
    }

    @Test
    void aTombstoneDeletesOnlyWhereItsKeyOrItsTopicNamesATable() {
        pipeline.edit("{mode: upsert, upsert: {keys: [id]}}");
        Runnable putAndDelete = () -> {
            pipeline.topics.send(EVENTS, "{\"id\":1,\"type\":\"a\"}", "{\"id\":1,\"type\":\"a\"}");
            pipeline.topics.send(EVENTS, "{\"id\":1,\"type\":\"a\"}", null);
        };
        putAndDelete.run();
        pipeline.run(Reason.COMPLETED);
        assertThat(pipeline.deadLetters(TableNames.NONE))
                .singleElement()
                .asString()
                .contains("its row is not deleted");

        putAndDelete.run();
        pipeline.edit("route: {by: \"get_json_object(_key, '$.type')\"}").run(Reason.COMPLETED);
        assertThat(pipeline.rows("a", "id")).isEmpty();

        pipeline.topics.send(new Partition("db.other", 0), "{\"id\":1,\"type\":\"a\"}", "{\"id\":1}");
        assertThat(table(pipeline.run(Reason.TABLES_STALLED), "a").reason()).isEqualTo(Reason.NAME_CONFLICT);
    }

    @Test
    void tablesThatHaveFallenBehindTogetherReadTheTopicOnce() {
        IntStream.range(0, 1000).forEach(id -> sendIds("t" + id % 10, id, id));
        pipeline.edit("{trigger: {maxRecords: 500}, tables: [{match: 't.*', suspend: true}]}")
                .run(Reason.COMPLETED);
        long before = ScriptedSource.SERVED.get();

        assertThat(pipeline.edit("tables: null")
                        .run(Reason.COMPLETED)
                        .progress()
                        .records()
                        .written())
                .isEqualTo(1000);

        assertThat(ScriptedSource.SERVED.get() - before).isBetween(1000L, 2000L);
    }

    @Test
    void aDeletedTopicStallsNoTableAfterALostVolume() {
        pipeline.topics.send(new Partition("db.old", 0), null, "{\"id\":1,\"type\":\"a\"}");
        sendIds("a", 2, 2);
        pipeline.run(Reason.COMPLETED);
        pipeline.topics.delete("db.old");
        pipeline.loseVolume();
        sendIds("a", 3, 3);

        pipeline.run(Reason.COMPLETED);

        assertThat(pipeline.rows("a", "id")).containsExactlyInAnyOrder("1", "2", "3");
    }

    @Test
    void retentionMayTakeWhatAllTablesHaveWhileTheTopicIsReadAgain() {
        sendIds("a", 1, 6);
        pipeline.run(Reason.COMPLETED);
        pipeline.loseVolume();
        sendIds("b", 1, 1);
        pipeline.edit("{route: {maxTables: 1}, trigger: {maxRecords: 4}}").run(Reason.TOO_MANY_TABLES);
        pipeline.topics.trimBefore(EVENTS, 5);

        assertThat(pipeline.edit("route: {maxTables: 2}")
                        .run(Reason.COMPLETED)
                        .progress()
                        .records()
                        .summary())
                .isEqualTo("7 read, 7 written.");
    }

    @Test
    void aTableThatRejectsAWholeMessageRedrivesOnlyItsOwnRecords() {
        pipeline.edit("{source: {schema: null}, tables: [{match: b, schema: id int}]}");
        send(
                "{'schema':{'type':'struct','fields':[{'field':'id','type':'int32'},{'field':'type','type':'string'}]},'payload':{'id':1,'type':'a'}}",
                "[{'id':2,'type':'b'},{'id':3,'type':'a'}]");
        pipeline.run(Reason.COMPLETED);
        assertThat(pipeline.deadLetters("a")).hasSize(1);

        pipeline.edit("{source: {schema: 'id int, type string'}, deadLetter: {redrive: 1}}")
                .run(Reason.COMPLETED);

        assertThat(Stream.of("a", "b").map(name -> pipeline.rows(name, "id")))
                .containsExactly(List.of("1", "3"), List.of("2"));
    }

    @Test
    void aTopicThatIsMadeAgainStallsThePipelineUntilItsLossIsAccepted() {
        sendIds("a", 1, 3);
        pipeline.run(Reason.COMPLETED);
        pipeline.topics.delete(EVENTS.topic());
        sendIds("b", 1, 1);
        sendIds("a", 4, 4);

        pipeline.run(Reason.DATA_LOSS);
        pipeline.edit("source: {kafka: {onDataLoss: skip}}").run(Reason.COMPLETED);

        assertThat(Stream.of("a", "b").map(name -> pipeline.rows(name, "id")))
                .containsExactly(List.of("1", "2", "3", "4"), List.of("1"));
    }
}
