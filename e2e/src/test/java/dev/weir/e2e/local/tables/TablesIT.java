package dev.weir.e2e.local.tables;

import static dev.weir.e2e.local.support.ManyTables.table;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.ChangeEvents;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.ManyTables;
import dev.weir.e2e.local.support.RunningDriver;
import dev.weir.e2e.local.support.WeirCommand;
import dev.weir.e2e.services.Child;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Many tables against a real broker and each real sink. {@code TablesTest} has the rules in memory. */
class TablesIT extends LocalTest {
    private static final String FIELDS = "id int32, name string";

    @ParameterizedTest
    @EnumSource
    void eachTopicHasItsTableAndGoesOnFromItsOwnMarker(Destination sink) {
        ManyTables tables = ManyTables.of(LocalPipeline.plain(directory, 1), sink);
        LocalPipeline pipeline = tables.pipeline();
        boolean upserts = sink != Destination.PARQUET;
        pipeline.edit(upserts ? "tables: [{match: latest, mode: upsert, keys: [id]}]" : "{}");
        tables.create("Order-Lines", "latest", "empty");
        tables.send("Order-Lines", LocalPipeline.ids(1, 3));
        tables.send("latest", LocalPipeline.ids(1, 2));
        assertThat(pipeline.runOnce().ofTables().tableCount()).isEqualTo(3);

        pipeline.remove("checkpoint");
        pipeline.remove(".weir");
        tables.send("Order-Lines", LocalPipeline.ids(4, 4));
        tables.send("latest", LocalPipeline.ids(2, 3));

        assertThat(pipeline.runOnce().records().summary()).isEqualTo("8 read, 8 written.");
        assertThat(tables.rows("order_lines", "id")).containsExactlyInAnyOrder("1", "2", "3", "4");
        assertThat(tables.rows("latest", "id"))
                .containsExactlyInAnyOrderElementsOf(upserts ? List.of("1", "2", "3") : List.of("1", "2", "2", "3"));
        assertThat(pipeline.audit(0, "--table", "Order-Lines"))
                .contains("The topic holds 4 of those records, and the sink 4 rows.");
    }

    @Test
    void topicsAppearAreDeletedAndAreMadeAgainUnderARunningDriver() throws Exception {
        ManyTables tables = ManyTables.of(LocalPipeline.plain(directory, 1), Destination.PARQUET);
        try (RunningDriver driver = tables.pipeline().start()) {
            assertThat(driver.awaitReason(Reason.TOPIC_NOT_FOUND).situation().message())
                    .contains("must match a whole name");
            tables.create("kept", "dropped");
            tables.send("kept", LocalPipeline.ids(1, 2));
            tables.send("dropped", LocalPipeline.ids(1, 3));
            driver.awaitLedger(5, 5);

            Services.topics()
                    .admin()
                    .deleteTopics(List.of(tables.topicOf("dropped")))
                    .all()
                    .get();
            DriverReport without =
                    driver.await(report -> table(report.progress(), "dropped").phase() == Phase.IDLE
                            && report.situation().reason() == Reason.RUNNING);
            assertThat(without.progress().offsetTotal()).isEqualTo(2);

            tables.create("dropped");
            assertThat(table(driver.awaitReason(Reason.TABLES_STALLED).progress(), "dropped")
                            .reason())
                    .isEqualTo(Reason.DATA_LOSS);
            tables.send("kept", LocalPipeline.ids(3, 3));
            driver.awaitLedger(6, 6);
        }
        assertThat(Services.topics().groupOffsets(tables.pipeline().group())).containsExactly(Map.entry(0, 3L));
    }

    @Test
    void aPatternWithOneTableReadsNewTopicsFromTheirStartAndOutlivesDeletedOnes() throws Exception {
        ManyTables tables = ManyTables.of(LocalPipeline.plain(directory, 1), Destination.PARQUET);
        LocalPipeline pipeline =
                tables.pipeline().edit("{sink: {parquet: {path: out}}, source: {kafka: {startAt: latest}}}");
        tables.create("first");
        tables.send("first", LocalPipeline.ids(1, 2));
        pipeline.runOnce();
        tables.create("second");
        tables.send("first", LocalPipeline.ids(3, 3));
        tables.send("second", LocalPipeline.ids(4, 5));
        pipeline.runOnce();

        Services.topics()
                .admin()
                .deleteTopics(List.of(tables.topicOf("first")))
                .all()
                .get();
        tables.send("second", LocalPipeline.ids(6, 6));

        assertThat(pipeline.runOnce().offsetTotal()).isEqualTo(3);
        assertThat(pipeline.idSummary()).isEqualTo("4 4 3 6");
    }

    @Test
    void aPipelineWithOneTableMovesIntoOneWithManyByTheStepThatTheStallPrints() {
        ManyTables tables = ManyTables.of(LocalPipeline.plain(directory, 1), Destination.JDBC);
        tables.create("orders");
        String place = Destination.place(tables.pipeline()) + "_orders";
        LocalPipeline single = tables.pipeline()
                .onAnotherVolume()
                .renamed("single")
                .edit("{source: {kafka: {topicPattern: null, topic: %s}}, sink: {jdbc: {table: %s}}}"
                        .formatted(tables.topicOf("orders"), place));
        tables.send("orders", LocalPipeline.ids(1, 2));
        single.runOnce();
        tables.send("orders", LocalPipeline.ids(3, 3));

        assertThat(tables.pipeline().stall(Reason.TABLES_STALLED))
                .contains("set tables[].renamedFrom to default.single", "match: 'orders'");
        Progress moved = tables.pipeline()
                .edit("tables: [{match: orders, renamedFrom: default.single}]")
                .runOnce();

        assertThat(moved.records().summary()).isEqualTo("3 read, 3 written.");
        assertThat(tables.rows("orders", "id")).containsExactlyInAnyOrder("1", "2", "3");
        single.stall(Reason.SECOND_WRITER);
    }

    @Test
    void theCommandsTakeOneTableOrAll() {
        ManyTables tables = ManyTables.of(LocalPipeline.plain(directory, 1), Destination.PARQUET);
        LocalPipeline pipeline = tables.pipeline().edit("tables: [{match: b, schema: 'id string'}]");
        tables.create("a", "b");
        tables.send("a", List.of("{\"id\":1}", "{\"id\":\"one\"}"));
        tables.send("b", List.of("{\"id\":\"two\"}", "broken"));
        pipeline.runOnce();

        assertThat(pipeline.weir("status")).containsPattern("a +Completed +Completed +0 +2 +1 +1");
        assertThat(pipeline.weir("status", "--table", "b"))
                .contains(pipeline.topic + "/b", tables.topicOf("b"))
                .doesNotContain(tables.topicOf("a"));
        assertThat(pipeline.weir("dead-letters").lines()).hasSize(2);
        assertThat(pipeline.weir("dead-letters", "--table", "b").lines())
                .singleElement()
                .asString()
                .contains("\"table\":\"b\"", "broken");
        assertThat(WeirCommand.execute("status", "--dir", pipeline.volume, "--table", "bb")
                        .err())
                .contains("has no table bb; did you mean b?");
        assertThat(WeirCommand.execute("preview", pipeline.file()).out())
                .containsPattern("b +append +out/b +" + tables.topicOf("b"));
        assertThat(WeirCommand.execute("preview", pipeline.file(), "--table", "b")
                        .out()
                        .lines())
                .containsExactly("{\"id\":\"two\"}");
        assertThat(pipeline.audit(0)).contains("2 of 2 tables agree.");
        pipeline.remove("out/a");
        assertThat(pipeline.audit(3)).contains("These do not: a.");
    }

    @Test
    void validateSaysWhatAnEditCostsTheTablesOfEachEntry() throws IOException {
        LocalPipeline pipeline = ManyTables.of(LocalPipeline.plain(directory, 1), Destination.DELTA)
                .pipeline();
        Path old = Files.copy(pipeline.file(), directory.resolve("old.yaml"));
        pipeline.edit("tables: [{match: a, mode: upsert, keys: [id]}, {match: b, epoch: 1}, {match: c, skip: true}]");

        Child.Result edit = WeirCommand.execute("validate", pipeline.file(), "--against", old);

        assertThat(edit.exitCode()).isEqualTo(3);
        assertThat(edit.err()).contains("Tables that match a: those that have rows would stall", "tables[0].epoch");
        assertThat(edit.out())
                .containsPattern("match b: .*will have those rows twice")
                .contains("match c: no longer read", "All other tables: no change");
    }

    @Test
    void initPrintsAPipelineThatMirrorsTheTopicsAsTheyAre() throws Exception {
        ManyTables tables = ManyTables.of(LocalPipeline.plain(directory, 1), Destination.ICEBERG);
        tables.create("people", "log");
        byte[] event = ChangeEvents.event(FIELDS, "c", Map.of("id", 1, "name", "Ada"), 1);
        Services.topics()
                .send(List.of(
                        new ProducerRecord<>(tables.topicOf("people"), ChangeEvents.key(1), event),
                        new ProducerRecord<>(tables.topicOf("log"), null, event)));

        Child.Result init = WeirCommand.execute(
                "init",
                "--bootstrap-servers",
                Services.broker().bootstrapServers(),
                "--topic-pattern",
                tables.prefix() + "\\.(.+)");

        assertThat(init.err())
                .containsPattern("log +append +out/log")
                .containsPattern("people +upsert +out/people")
                .contains("log has no keys");
        Path file = Files.writeString(directory.resolve("printed.yaml"), init.out());
        Child.Result run = WeirCommand.execute("run", file, "--once", "--dir", tables.pipeline().volume);
        assertThat(run.exitCode()).as(run.err()).isZero();
        assertThat(tables.rows("people", "id", "name")).containsExactly("1 Ada");
        assertThat(tables.rows("log", "name", "_op")).containsExactly("Ada c");
    }
}
