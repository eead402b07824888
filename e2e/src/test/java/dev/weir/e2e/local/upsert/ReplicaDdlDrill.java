package dev.weir.e2e.local.upsert;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.e2e.ObjectStore;
import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.ChangeEvents;
import dev.weir.e2e.local.support.Destination;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.SinkReader;
import dev.weir.e2e.local.support.TableChanges;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A table follows what its source's messages prove of its DDL, and stalls with the line that answers the rest. */
class ReplicaDdlDrill extends LocalTest {
    /** Adds a line that the stall must have printed. */
    private static LocalPipeline answer(LocalPipeline pipeline, List<String> lines, String line) {
        assertThat(pipeline.stall(Reason.SCHEMA_CHANGED)).contains("add " + line);
        lines.add(line);
        return pipeline.edit("upsert: {columns: " + lines + "}");
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA", "JDBC", "KAFKA"})
    void theStoredRowsFollowEachKindOfDdl(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, 1));
        List<String> lines = new ArrayList<>();
        var source = new TableChanges(
                pipeline.topic, "id int32, name string, n int32, amount decimal(14,2), old string NOT NULL");
        source.read(1, "large", 7, new BigDecimal("1.50"), "kept")
                .read(2, "b", 8, new BigDecimal("2.25"), "kept")
                .send();
        pipeline.runOnce();

        source.insert(3, "c", 9, new BigDecimal("3.00"), "kept");
        source.alter("id int64, name string, n string, amount decimal(16,4)");
        source.update(2, "b", "eight", new BigDecimal("2.2501"));
        source.alter("id int64, name string, n string, amount decimal(16,4), loyalty int32 NOT NULL DEFAULT 100")
                .insert(5_000_000_000L, "d", "ten", new BigDecimal("4.0000"), 1);
        List<ProducerRecord<byte[], byte[]>> earlier = source.send();
        Progress end = pipeline.runOnce();
        assertThat(end.incidents())
                .singleElement()
                .asString()
                .contains("ColumnsChanged", "Converted n to string", "Filled loyalty");

        source.alter("id int64, title string, n string, amount decimal(16,4), loyalty int32 NOT NULL DEFAULT 100")
                .update(1, ChangeEvents.UNAVAILABLE, "7", new BigDecimal("1.5000"), 100);
        source.alter(
                        "id int64, title string, n string, amount decimal(16,4), loyalty int32 NOT NULL DEFAULT 100, size int32 DEFAULT 11")
                .update(3, "c", "9", new BigDecimal("3.0000"), 100, null);
        List<ProducerRecord<byte[], byte[]>> later = source.send();
        answer(pipeline, lines, "{name: title, renamedFrom: name}");
        answer(pipeline, lines, "{name: size, fill: \"11\"}").runOnce();
        source.sendAgain(earlier);
        source.sendAgain(later);
        pipeline.runOnce();

        assertThat(sink.table(pipeline, "id", "title", "n", "amount", "old", "loyalty", "size"))
                .containsExactlyInAnyOrder(
                        "1 large 7 1.5000 kept 100 11",
                        "2 b eight 2.2501 kept 100 11",
                        "3 c 9 3.0000 kept 100 null",
                        "5000000000 d ten 4.0000 null 1 11");
        assertThat(new SinkReader(sink, pipeline).rows()).noneMatch(row -> row.has("name"));
        pipeline.audit(0);
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "DELTA", "JDBC", "KAFKA"})
    void aMigrationAppliesOnceThoughTheCheckpointNeverHeardOfIt(Destination sink) throws IOException {
        LocalPipeline pipeline =
                sink.attach(LocalPipeline.following(directory, 1)).edit("checks: [{name: known, require: id < 9}]");
        var source = new TableChanges(pipeline.topic, "id int32, a string, b string");
        source.read(1, "first", "second").send();
        pipeline.runOnce();
        Path commit = pipeline.volume.resolve("checkpoint/0/weir/commits/0");
        byte[] before = Files.readAllBytes(commit);
        source.alter("id int32, c string, b string")
                .update(9, "", "")
                .alter("id int32, c string, a string")
                .update(9, "", "")
                .alter("id int32, b string, a string")
                .update(9, "x", "y")
                .send();
        pipeline.edit(
                        "upsert: {columns: [{name: c, renamedFrom: a}, {name: a, renamedFrom: b}, {name: b, renamedFrom: c}]}")
                .stall(Reason.CHANGE_MISSED);
        assertThat(sink.table(pipeline, "id", "a", "b")).containsExactly("1 second first");

        Files.write(commit, before);
        pipeline.edit("checks: null").runOnce();

        assertThat(sink.table(pipeline, "id", "a", "b")).containsExactlyInAnyOrder("1 second first", "9 y x");
    }

    @Test
    void aDefaultFillsOnlyIfItIsSurelyAConstantAndALineAnswersOnce() {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.following(directory, 1));
        List<String> lines = new ArrayList<>();
        var source = new TableChanges(pipeline.topic, "id int32");
        source.read(1)
                .alter("id int32, rank int32 NOT NULL DEFAULT 0")
                .insert(2, 5)
                .send();
        answer(pipeline, lines, "{name: rank, fill: \"0\"}").runOnce();
        source.alter("id int32")
                .insert(3)
                .alter("id int32, rank int32 NOT NULL DEFAULT 0")
                .insert(4, 6)
                .send();
        assertThat(pipeline.stall(Reason.SCHEMA_CHANGED)).contains("once more");
        answer(pipeline, lines, "{name: rank, fill: \"0\"}").runOnce();
        source.alter("id int32, rank int32 NOT NULL DEFAULT 0, said string NOT NULL DEFAULT \"it\"")
                .insert(5, 7, "it's")
                .send();

        assertThat(pipeline.stall(Reason.SCHEMA_CHANGED)).contains("do not prove");
        assertThat(Destination.JDBC.table(pipeline, "id", "rank"))
                .containsExactlyInAnyOrder("1 0", "2 0", "3 0", "4 6");
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "JDBC"})
    void aTypeThatChangesTheValuesStallsWithALineThatEmptiesTheColumn(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, 1));
        var source = new TableChanges(pipeline.topic, "id int32, price decimal(6,2), code string");
        source.read(1, new BigDecimal("1.25"), "007").send();
        pipeline.runOnce();
        source.alter("id int32, price decimal(6,1), code int32")
                .insert(2, new BigDecimal("2.5"), 8)
                .send();

        assertThat(pipeline.stall(Reason.SCHEMA_CHANGED)).contains("{name: code, fill: \"NULL\"}", "snapshot");
        answer(
                        pipeline.edit("upsert: {columns: [{name: code, fill: 'NULL'}]}"),
                        new ArrayList<>(List.of("{name: code, fill: 'NULL'}")),
                        "{name: price, fill: \"NULL\"}")
                .runOnce();

        assertThat(sink.table(pipeline, "id", "price", "code")).containsExactlyInAnyOrder("1 null null", "2 2.5 8");
    }

    @Test
    void aRenamedKeyKeepsItsRows() {
        LocalPipeline pipeline = Destination.DELTA.attach(LocalPipeline.following(directory, 1));
        var source = new TableChanges(pipeline.topic, "id int32, n int32");
        source.read(1, 1).read(2, 2).send();
        pipeline.runOnce();
        source.delete(2).alter("uid int32, n int32").update(1, 5).send();

        answer(pipeline, new ArrayList<>(), "{name: uid, renamedFrom: id}").runOnce();

        assertThat(Destination.DELTA.table(pipeline, "*")).containsExactly("1 5");
    }

    @Test
    void shardsGetTheSameDdlOneAfterAnother() {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.following(directory, 1));
        String second = pipeline.topic + "-2";
        Services.topics().create(second, 1);
        pipeline.edit("source: {kafka: {topic: null, topics: [%s, %s]}}".formatted(pipeline.topic, second));
        var one = new TableChanges(pipeline.topic, "id int32");
        var two = new TableChanges(second, "id int32");
        one.read(1).send();
        two.read(2).send();
        pipeline.runOnce();
        one.alter("id int32, n int32 NOT NULL DEFAULT 100").insert(3, 7).send();
        pipeline.runOnce();
        two.insert(4)
                .alter("id int32, n int32 NOT NULL DEFAULT 100")
                .insert(5, 8)
                .send();

        pipeline.runOnce();

        assertThat(Destination.JDBC.table(pipeline, "id", "n"))
                .containsExactlyInAnyOrder("1 100", "2 100", "3 7", "4 100", "5 8");
    }

    @Test
    void aColumnThatAnEditBringsGetsItsLinesFill() {
        LocalPipeline pipeline = Destination.ICEBERG
                .attach(LocalPipeline.following(directory, 1))
                .edit("source: {schema: 'id int'}");
        var source = new TableChanges(pipeline.topic, "id int32");
        source.read(1).send();
        pipeline.runOnce();
        source.alter("id int32, tier string").insert(2, null).send();

        pipeline.edit("{source: {schema: 'id int, tier string'}, upsert: {columns: [{name: tier, fill: \"'basic'\"}]}}")
                .runOnce();
        pipeline.runOnce();

        assertThat(Destination.ICEBERG.table(pipeline, "id", "tier")).containsExactlyInAnyOrder("1 basic", "2 null");
    }

    @Test
    void aTypeThatChangesInTheFirstBatchOfAnAppendIsAnsweredWithTheSchemaSoFar() {
        LocalPipeline pipeline = LocalPipeline.following(directory, 1).edit("mode: append");
        new TableChanges(pipeline.topic, "id int32, n int32")
                .insert(1, 1)
                .alter("id int32, n string")
                .insert(2, "x")
                .send();

        assertThat(pipeline.stall(Reason.SCHEMA_CHANGED))
                .contains("spec.source.schema, which is so far \"id INT, n INT\"");
        assertThat(pipeline.edit("source: {schema: 'id INT, n STRING'}")
                        .runOnce()
                        .records()
                        .written())
                .isEqualTo(2);
    }

    @Test
    void theOrderOfTheColumnsTellsWhichHasTakenAName() {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.following(directory, 1));
        List<String> lines = new ArrayList<>();
        var source = new TableChanges(pipeline.topic, "id int32, price int32, next int32, mail string");
        source.read(1, 10, 20, "a").send();
        pipeline.runOnce();
        source.alter("id int32, price int32, next int32, former string, mail string")
                .insert(2, 11, 21, "b", "c");
        source.alter("id int32, last int32, price int32, former string, mail string")
                .insert(3, 12, 22, "d", "e");
        source.alter("id int32, price int32, last int32, former string, mail string")
                .insert(4, 13, 23, "f", "g")
                .send();

        answer(pipeline, lines, "{name: former, renamedFrom: mail}");
        answer(pipeline, lines, "{name: last, renamedFrom: price}");
        answer(pipeline, lines, "{name: price, renamedFrom: next}");
        assertThat(pipeline.stall(Reason.SCHEMA_CHANGED))
                .contains("add {name: last, renamedFrom: price} once more and {name: price, renamedFrom: last}");
        lines.addAll(List.of("{name: last, renamedFrom: price}", "{name: price, renamedFrom: last}"));
        pipeline.edit("upsert: {columns: " + lines + "}").runOnce();

        assertThat(Destination.JDBC.table(pipeline, "id", "price", "last", "former", "mail"))
                .containsExactlyInAnyOrder("1 10 20 a null", "2 11 21 b c", "3 12 22 d e", "4 13 23 f g");
    }

    @ParameterizedTest
    @EnumSource(names = {"ICEBERG", "JDBC"})
    void valuesConvertAsTheyWereWhenTheSourceConvertedThem(Destination sink) {
        LocalPipeline pipeline = sink.attach(LocalPipeline.following(directory, 1));
        var source = new TableChanges(pipeline.topic, "id int32, price decimal(6,2), size int32, code string");
        source.read(1, new BigDecimal("1.25"), 5, "7")
                .read(2, null, 6, "x")
                .delete(2)
                .update(1, new BigDecimal("1.00"), 5, "7");
        source.alter("id int32, price int32, size decimal(12,2), code int32").insert(3, 2, new BigDecimal("7.50"), 8);
        source.alter(
                        "id int32, price int32, size string, code int32, note string NOT NULL DEFAULT \"${system:java.version}\"")
                .insert(4, 3, "large", 9, "own");
        List<ProducerRecord<byte[], byte[]>> sent = source.send();

        answer(pipeline, new ArrayList<>(), "{name: code, renamedFrom: code}").runOnce();
        source.sendAgain(sent);
        pipeline.runOnce();

        assertThat(sink.table(pipeline, "id", "price", "size", "code", "note"))
                .containsExactlyInAnyOrder(
                        "1 1 5.00 7 ${system:java.version}", "3 2 7.50 8 ${system:java.version}", "4 3 large 9 own");
    }

    @Test
    void aChangeOfKeyThatIsSentAgainAfterAConversionKeepsItsLargeValue() {
        LocalPipeline pipeline = Destination.JDBC.attach(LocalPipeline.following(directory, 1));
        var source = new TableChanges(pipeline.topic, "id int32, price decimal(6,2), notes string");
        source.read(1, new BigDecimal("1.25"), "large").send();
        List<ProducerRecord<byte[], byte[]>> sent =
                new ArrayList<>(source.move(1, 2, new BigDecimal("1.25"), ChangeEvents.UNAVAILABLE)
                        .send());
        pipeline.runOnce();
        source.update(2, new BigDecimal("1.00"), ChangeEvents.UNAVAILABLE)
                .alter("id int32, price int32, notes string")
                .insert(3, 3, "small");
        sent.addAll(source.send());
        pipeline.runOnce();
        source.sendAgain(sent);

        assertThat(pipeline.runOnce().warnings()).isNull();
        assertThat(Destination.JDBC.table(pipeline, "*")).containsExactlyInAnyOrder("2 1 large", "3 3 small");
    }

    @Test
    void aRestCatalogTakesARewriteInOneCommit() {
        LocalPipeline pipeline = LocalPipeline.following(directory, 1);
        String table = "shop." + Destination.place(pipeline);
        pipeline.secret("storage", ObjectStore.KEYS);
        pipeline.edit(
                "sink: {delta: null, iceberg: {table: %s, catalog: {uri: '%s'}, s3: {endpoint: '%s', credentialsSecret: storage}}}"
                        .formatted(table, Services.restCatalog().uri, Services.objectStore().endpoint));
        var source = new TableChanges(pipeline.topic, "id int32, n int32");
        source.read(1, 7).send();
        pipeline.runOnce();
        source.alter("id int32, n string, tier int32 NOT NULL DEFAULT 3")
                .insert(2, "eight", 4)
                .send();

        pipeline.runOnce();

        assertThat(Services.restCatalog().reader(table).lines("FROM output"))
                .containsExactlyInAnyOrder("1 7 3", "2 eight 4");
    }
}
