package dev.weir.runtime.engine.tables;

import static dev.weir.runtime.engine.tables.MemoryTables.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.PartitionOffset;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Reason;
import dev.weir.api.status.TableReport;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.engine.ScriptedTable;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Many tables on the real engine, in memory. */
class TablesTest {
    private MemoryTables pipeline;

    @BeforeEach
    void create(@TempDir Path directory) {
        pipeline = new MemoryTables(directory.resolve("volume"));
    }

    @Test
    void aStalledTableWaitsAloneWhileNewTopicsBecomeTables() {
        pipeline.edit("checks: [{name: small, require: id < 100, onFail: stop}]")
                .sendIds("bad", 99, 101)
                .sendIds("good", 1, 2);
        try (var driver = pipeline.start()) {
            driver.await(report -> report.situation().reason() == Reason.TABLES_STALLED);
            pipeline.sendIds("good", 3, 3).sendIds("later", 1, 2).sendIds("bad", 1, 1);

            DriverReport report = driver.await(now ->
                    now.progress().records().written() == 5 && now.progress().lag() == 4);

            assertThat(report.situation().message()).startsWith("1 of 3 tables is stalled: bad. bad says CheckFailed");
            assertThat(report.progress().ofTables().listed())
                    .extracting(TableReport::name, TableReport::phase, TableReport::lag)
                    .containsExactly(
                            tuple("bad", Phase.FAILED, 4L),
                            tuple("good", Phase.RUNNING, 0L),
                            tuple("later", Phase.RUNNING, 0L));
            assertThat(report.workload().quietSince())
                    .as("a stalled table keeps the pipeline from going idle")
                    .isNull();
        }
    }

    @Test
    void aTableWhoseSinkIsAwayWaitsAloneAndCatchesUp() {
        pipeline.sendIds("away", 1, 2).sendIds("good", 1, 2);
        pipeline.aroundCommit = table -> {
            if (table.equals("away")) {
                throw new Failure(Reason.SINK_UNAVAILABLE, "It is locked.");
            }
        };
        try (var driver = pipeline.start()) {
            DriverReport waiting = driver.await(report -> table(report, "away").phase() == Phase.WAITING
                    && table(report, "good").records().written() == 2);
            assertThat(waiting.situation().toString())
                    .isEqualTo(
                            "SinkUnavailable: 1 of 2 tables is waiting: away. away says SinkUnavailable: It is locked.");

            pipeline.aroundCommit = table -> {};
            driver.await(report -> report.situation().reason() == Reason.RUNNING
                    && report.workload().quietSince() != null);
        }
        assertThat(pipeline.rows("away", "id")).containsExactly("1", "2");
    }

    @Test
    void aTableWhoseCommitHangsHoldsNoOtherBack() {
        var release = new CompletableFuture<Void>();
        pipeline.aroundCommit =
                table -> (table.equals("slow") ? release : CompletableFuture.completedFuture(null)).join();
        pipeline.edit("trigger: {maxRecords: 1, stallTimeout: 10s}")
                .sendIds("slow", 1, 1)
                .sendIds("quick", 1, 5);
        try (var driver = pipeline.start()) {
            try {
                driver.await(report -> table(report, "quick").records().written() == 5);
                assertThat(pipeline.rows("slow", "id")).isEmpty();
            } finally {
                release.complete(null);
            }
        }
    }

    @Test
    void aQuietTableGetsNoCommitAndIsClosedAfterItsStart() {
        pipeline.sendIds("quiet", 1, 1).sendIds("busy", 1, 1).run(Reason.COMPLETED);
        long version = pipeline.store("quiet").current().number();
        try (var driver = pipeline.sendIds("busy", 2, 2).start()) {
            driver.await(report -> table(report, "quiet").phase() == Phase.RUNNING
                    && table(report, "busy").records().written() == 2
                    && pipeline.openTables() == 1);
        }
        assertThat(pipeline.store("quiet").current().number()).isEqualTo(version);
        assertThat(pipeline.openTables()).isZero();
    }

    @Test
    void aDeletedTopicStallsItsTableOnlyIfRecordsWereLostOrItComesBack() {
        pipeline.sendIds("dropped", 1, 2)
                .sendIds("remade", 1, 2)
                .sendIds("unread", 1, 2)
                .run(Reason.COMPLETED);
        pipeline.edit("tables: [{match: unread, suspend: true}]")
                .sendIds("unread", 3, 4)
                .run(Reason.COMPLETED);
        List.of("dropped", "remade", "unread").forEach(name -> pipeline.topics.delete("db." + name));

        DriverReport report =
                pipeline.edit("tables: null").sendIds("remade", 7, 8).run(Reason.TABLES_STALLED);

        assertThat(table(report, "dropped").reason()).isEqualTo(Reason.COMPLETED);
        assertThat(table(report, "unread").message()).contains("db.unread-0 offsets 2 to 3, as its topic was deleted");
        assertThat(table(report, "remade").message())
                .contains("set tables[].onDataLoss to skip", "deleted and created again")
                .endsWith("a new first entry of spec.tables, with match: 'remade'.");
        assertThat(report.progress().offsets())
                .extracting(PartitionOffset::topic)
                .containsExactly("db.remade");
        pipeline.edit("tables: [{match: remade, onDataLoss: skip}, {match: unread, onDataLoss: skip}]")
                .run(Reason.COMPLETED);
        assertThat(pipeline.rows("remade", "id")).containsExactly("1", "2", "7", "8");
    }

    @Test
    void ofTwoNamesForOneTableTheLaterStallsEvenAfterALostVolume() {
        pipeline.sendIds("a_b", 1, 1).run(Reason.COMPLETED);
        pipeline.sendIds("A.b", 2, 2).sendIds("a_b", 3, 3);
        assertThat(table(pipeline.run(Reason.TABLES_STALLED), "A.b").message())
                .contains("set tables[].table to a_b_59bd", "match: 'A\\.b'");

        pipeline.loseVolume();
        DriverReport report = pipeline.sendIds("a_b", 4, 4).run(Reason.TABLES_STALLED);
        assertThat(table(report, "A.b").reason()).isEqualTo(Reason.NAME_CONFLICT);
        assertThat(pipeline.rows("a_b", "id")).containsExactly("1", "3", "4");

        pipeline.edit("tables: [{match: 'A\\.b', table: a_b_59bd}]").run(Reason.COMPLETED);
        assertThat(pipeline.rows("a_b_59bd", "id")).containsExactly("2");
    }

    @Test
    void ofTwoNewNamesForOneTableThatWhichNeedsNoChangeGetsIt() {
        DriverReport report = pipeline.sendIds("CLICK", 1, 1)
                .sendIds("Click", 2, 2)
                .sendIds("click", 3, 3)
                .run(Reason.TABLES_STALLED);

        assertThat(pipeline.rows("click", "id")).containsExactly("3");
        assertThat(Stream.of("CLICK", "Click")
                        .map(name ->
                                StringUtils.substringBetween(table(report, name).message(), "table to ", ";")))
                .doesNotContainNull()
                .doesNotHaveDuplicates();
    }

    @Test
    void twoTopicsShareATableOnlyIfTheirKeysCannotCollide() {
        pipeline.edit(
                "{source: {kafka: {topicPattern: 'db\\.\\w+\\.(.+)'}}, mode: upsert, upsert: {keys: [id]}, tables: [{match: log, mode: append}]}");
        pipeline.sendIds("west.orders", 1, 1).run(Reason.COMPLETED);
        pipeline.sendIds("east.orders", 1, 2).sendIds("east.log", 1, 1).sendIds("west.log", 1, 1);

        assertThat(table(pipeline.run(Reason.TABLES_STALLED), "orders").message())
                .contains("with (?!db\\.east\\.orders$).");
        assertThat(pipeline.rows("log", "id")).containsExactly("1", "1");

        pipeline.edit("source: {kafka: {topicPattern: '(?!db\\.east\\.orders$)db\\.\\w+\\.(.+)'}}")
                .run(Reason.COMPLETED);
        assertThat(pipeline.rows("orders", "id")).containsExactly("1");
    }

    @Test
    void aMatchThatIsSlowOnARealNameIsAMistakeOfTheSpec() {
        pipeline.edit("tables: [{match: '(.*b){20}c'}]").sendIds("b".repeat(40), 1, 1);

        assertThat(pipeline.run(Reason.INVALID_SPEC).situation().message()).contains("(.*b){20}c takes too long");
    }

    @Test
    void aNameBeyondTheLimitGetsNoTableUntilTheLimitIsRaised() {
        pipeline.edit("{route: {maxTables: 1}, tables: [{match: tmp, skip: true}]}")
                .sendIds("second", 1, 1)
                .sendIds("tmp", 1, 1)
                .run(Reason.COMPLETED);

        DriverReport report =
                pipeline.sendIds("first", 1, 1).sendIds("second", 2, 2).run(Reason.TOO_MANY_TABLES);

        assertThat(report.situation().message()).contains("get none: first. Raise spec.route.maxTables to 2");
        assertThat(pipeline.rows("first", "id")).isEmpty();
        assertThat(pipeline.rows("second", "id")).containsExactly("1", "2");
        pipeline.edit("route: {maxTables: 2}").run(Reason.COMPLETED);
        assertThat(pipeline.rows("first", "id")).containsExactly("1");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void onlyTheTopicsOfTheFirstStartBeginAtTheirEnds(boolean losesVolume) {
        pipeline.topics.startAtLatest();
        pipeline.sendIds("old", 1, 2).run(Reason.COMPLETED);
        if (losesVolume) {
            pipeline.loseVolume();
        }

        pipeline.sendIds("old", 3, 3).sendIds("new", 1, 2).run(Reason.COMPLETED);

        assertThat(pipeline.rows("old", "id")).containsExactly("3");
        assertThat(pipeline.rows("new", "id")).containsExactly("1", "2");
    }

    @Test
    void aLaterTopicIsReadFromItsStartUnderAnEntryWithItsOwnEpochToo() {
        pipeline.topics.startAtLatest();
        pipeline.edit("tables: [{match: 'log_.*', epoch: 1}]")
                .sendIds("log_old", 1, 2)
                .run(Reason.COMPLETED);

        pipeline.sendIds("log_new", 1, 2).run(Reason.COMPLETED);

        assertThat(pipeline.rows("log_old", "id")).isEmpty();
        assertThat(pipeline.rows("log_new", "id")).containsExactly("1", "2");
    }

    @Test
    void aRunEndsAlthoughRecordsKeepComingForMoreTablesThanMayBeOpen() {
        pipeline.maxOpen = 1;
        List<String> names =
                IntStream.range(0, 20).mapToObj(index -> "t" + index).toList();
        names.forEach(name -> pipeline.sendIds(name, 1, 1));
        pipeline.aroundCommit = table -> pipeline.sendIds(table, 2, 2);

        assertThat(pipeline.run(Reason.COMPLETED).progress().batchId() + 1)
                .as("batches")
                .isEqualTo(names.size());
    }

    @Test
    void aRedriveAndAnEpochCanBeOneTablesAlone() {
        pipeline.edit("checks: [{name: odd, require: id % 2 = 1}]")
                .sendIds("a", 1, 2)
                .sendIds("b", 1, 2)
                .sendIds("c", 1, 1)
                .run(Reason.COMPLETED);
        assertThat(pipeline.deadLetters("a"))
                .extracting(letter -> letter.get("table").asText())
                .containsExactly("a");

        pipeline.edit("{checks: null, deadLetter: {redriveTables: {a: 1}}, tables: [{match: c, epoch: 1}]}")
                .run(Reason.COMPLETED);

        assertThat(Stream.of("a", "b", "c").map(name -> pipeline.rows(name, "id")))
                .containsExactly(List.of("1", "2"), List.of("1"), List.of("1", "1"));
        assertThat(pipeline.deadLetters("a")).isEmpty();
        assertThat(pipeline.deadLetters("b")).hasSize(1);
    }

    @Test
    void aTableThatFillsItsShareOfDeadLettersLeavesRoomForTheOthers() {
        pipeline.edit(
                "{checks: [{name: none, require: id < 0}], deadLetter: {maxSize: 1Mi, stallAfter: 0}, trigger: {maxRecords: 1000}}");
        pipeline.sendIds("flood", 1, 6000).run(Reason.TABLES_STALLED);

        DriverReport report = pipeline.sendIds("few", 1, 10).run(Reason.TABLES_STALLED);

        assertThat(table(report, "flood").reason()).isEqualTo(Reason.DEAD_LETTERS_FULL);
        assertThat(pipeline.deadLetters("few")).hasSize(10);
    }

    @Test
    void theStatusWarnsWhileRetentionApproachesWhatASuspendedTableHasNotRead() {
        pipeline.sendIds("paused", 1, 10).run(Reason.COMPLETED);
        try (var driver = pipeline.edit("tables: [{match: paused, suspend: true}]")
                .sendIds("paused", 11, 15)
                .start()) {
            assertThat(driver.await(report -> report.situation().reason() == Reason.RUNNING)
                            .progress()
                            .warnings())
                    .isNull();

            pipeline.topics.trimBefore(new Partition("db.paused", 0), 8);

            assertThat(driver.await(report -> report.progress().warnings() != null)
                            .progress()
                            .warnings())
                    .singleElement()
                    .asString()
                    .contains("RetentionNear", "paused");
        }
    }

    @Test
    void tablesShareOneReadingOfALookupThatAppliesOnlyWhereItIsUsed() {
        pipeline.customers.put(1, "gold");
        DriverReport end = pipeline.edit(ScriptedTable.SPEC.formatted("id", ""))
                .edit("tables: [{match: '[ab]', transform: {select: [id, customer.tier]}}]")
                .sendIds("a", 1, 1)
                .sendIds("b", 1, 2)
                .sendIds("c", 1, 2)
                .run(Reason.COMPLETED);

        assertThat(List.of(pipeline.rows("a", "tier"), pipeline.rows("b", "tier"), pipeline.rows("c", "id")))
                .containsExactly(List.of("gold"), List.of("gold"), List.of("1", "2"));
        assertThat(pipeline.customers.readings).hasValue(1);
        assertThat(end.progress().diagnostics().lookups())
                .map(lookup -> lookup.hits() + " " + lookup.misses())
                .containsExactly("2 1");
    }
}
