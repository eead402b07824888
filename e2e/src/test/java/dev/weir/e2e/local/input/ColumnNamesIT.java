package dev.weir.e2e.local.input;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Reason;
import dev.weir.e2e.local.support.LocalPipeline;
import dev.weir.e2e.local.support.LocalTest;
import dev.weir.e2e.local.support.WeirCommand;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A column is found by its name, or the pipeline says which two names do not meet. */
class ColumnNamesIT extends LocalTest {
    private static final String PEOPLE =
            "source: {format: csv, schema: 'id long, first_name string, last_name string'}";

    @Test
    void aHeaderIsMatchedLooselyAndNeverByPosition() throws IOException {
        LocalPipeline pipeline =
                LocalPipeline.plain(directory, 1).edit(PEOPLE).edit("source: {kafka: null, files: {path: in}}");
        Path in = Files.createDirectories(pipeline.volume.resolve("in"));
        Files.writeString(in.resolve("1.csv"), "id,first_name,Last Name\n1,Ann,Berg\n");
        Files.writeString(in.resolve("2.csv"), "id,Last Name,First-Name\n2,Dahl,Cy\n");
        Files.writeString(in.resolve("3.csv"), "id,Surname,Forename\n3,Falk,Eve\n");
        Files.writeString(in.resolve("4.csv"), "id,first_name\n4,Gus\n");

        pipeline.runOnce();

        assertThat(pipeline.query("SELECT * FROM output ORDER BY id"))
                .containsExactly("1 Ann Berg", "2 Cy Dahl", "4 Gus null");
        assertThat(pipeline.letters()).singleElement().asString().contains("first_name", "Surname");
    }

    @Test
    void aFirstLineThatMayBeARowIsNeitherLostNorShown() throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(
                        "source: {format: csv, schema: 'first string, last string, city string', kafka: null, files: {path: in}}");
        Files.writeString(
                Files.createDirectories(pipeline.volume.resolve("in")).resolve("1.csv"),
                "Al,Berg,City\nDi,Dahl,Oslo\n");

        assertThat(pipeline.runOnce().toString()).doesNotContain("Berg");

        pipeline.follow(pipeline.letters().get(0), "source.csv.header")
                .edit("deadLetter: {redrive: 1}")
                .runOnce();
        assertThat(pipeline.query("SELECT * FROM output ORDER BY 1")).containsExactly("Al Berg City", "Di Dahl Oslo");
    }

    @Test
    void aHeaderThatCameAloneInAnotherOrderStallsUntilTheSchemaFollowsIt() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit(PEOPLE);
        pipeline.send("id,Last Name,First Name", "1,Berg,Ann");

        assertThat(pipeline.stall(Reason.SCHEMA_MISMATCH)).contains("in this order: id, last_name, first_name");

        pipeline.edit("source: {schema: 'id long, last_name string, first_name string'}")
                .runOnce();
        assertThat(pipeline.query("SELECT id, first_name, last_name FROM output"))
                .containsExactly("1 Ann Berg");
    }

    @ParameterizedTest
    @ValueSource(strings = {"id long, amount long", "id long, ammount long, amount long"})
    void aMisspeltFieldStallsBeforeTheFirstCommit(String mended) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1).edit("source: {schema: 'id long, ammount long'}");
        pipeline.send("{\"id\":0}");
        pipeline.send(records("amount", 1, 99));

        assertThat(pipeline.stall(Reason.SCHEMA_MISMATCH))
                .contains("ammount", "Write amount in spec.source.schema instead, or beside it");

        pipeline.edit("source: {schema: '" + mended + "'}").runOnce();
        assertThat(pipeline.query("SELECT count(*), count(amount) FROM output")).containsExactly("100 99");
    }

    @Test
    void anOptionalFieldBesideAnExtraOneIsOrdinary() {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("source: {schema: 'id long, updated_at long, line2 long, tip long, user_id long'}");
        pipeline.send(
                "{\"id\":1,\"created_at\":1,\"line1\":1,\"tax\":1,\"user_id\":null,\"user_ip\":1}",
                "{\"id\":2,\"created_at\":1,\"line1\":1,\"top\":1,\"user_ip\":1}");

        assertThat(pipeline.runOnce().warnings()).isNull();
        assertThat(pipeline.query("SELECT count(*) FROM output")).containsExactly("2");
    }

    @ParameterizedTest
    @ValueSource(ints = {5, 100})
    void aFieldThatGivesWayToAnotherIsNullWithAWarningThatNamesBoth(int batch) {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit("{source: {schema: 'id long, amount long'}, trigger: {maxRecords: " + batch + "}}");
        pipeline.send(records("amount", 1, 5));
        pipeline.send(records("total", 6, 10));

        assertThat(pipeline.runOnce().warnings())
                .singleElement()
                .asString()
                .contains("FieldReplaced", "had amount", "have total");

        pipeline.send(records("total", 11, 11));
        pipeline.edit(
                        "{source: {schema: 'id long, amount long, total long'}, transform: {select: [id, 'coalesce(amount, total) AS amount']}}")
                .runOnce();
        assertThat(pipeline.query("SELECT id FROM output WHERE amount = id ORDER BY id"))
                .containsExactly("1", "2", "3", "4", "5", "11");
    }

    @ParameterizedTest
    @CsvSource({"13/03/2024, 01/02/2024", "03/13/2024, 02/01/2024", "13.03.2024, 1.2.2024"})
    void previewPrintsTheSettingsThatFitTheWholeSample(String march, String february) throws IOException {
        LocalPipeline pipeline = LocalPipeline.plain(directory, 1)
                .edit(
                        "source: {format: csv, schema: 'day date, amount decimal(10,2)', kafka: null, files: {path: in}}");
        Path file = Files.writeString(
                Files.createDirectories(pipeline.volume.resolve("in")).resolve("a.csv"),
                "day;amount\n%s;1234,50\n%s;7\n".formatted(february, march));

        String said =
                WeirCommand.execute("preview", pipeline.file(), "--input", file).err();

        pipeline.follow(
                        said.substring(said.indexOf("Some cells")),
                        "source.csv.decimalSeparator",
                        "source.csv.timestampFormat")
                .runOnce();
        assertThat(pipeline.query("SELECT * FROM output ORDER BY day"))
                .containsExactly("2024-02-01 1234.50", "2024-03-13 7.00");
    }

    private static List<String> records(String field, int first, int last) {
        return IntStream.rangeClosed(first, last)
                .mapToObj(id -> "{\"id\":%d,\"%s\":%d}".formatted(id, field, id))
                .toList();
    }
}
