package dev.weir.runtime.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Change streams, through {@code weir preview}. The files in {@code debezium} are what Debezium 3.4 sent for one PostgreSQL table. */
class ChangesTest {
    private static final String DEBEZIUM = "envelope: debezium";
    private static final String UPSERT = "mode: upsert";
    private static final String GOES_ON = UPSERT + ", upsert: {onMissedChange: continue}";
    private static final String NULLS =
            "'rate':null,'opened':null,'cutoff':null,'seen':null,'changed':null,'tags':null,'extra':null,'token':null,'notes':null";
    private static final List<String> ACCOUNTS = List.of(
            "{'id':1,'name':'first','balance':1200.00,'rate':'0.125','opened':'2024-02-29','cutoff':'17:30:00','seen':'1970-01-02T00:00:00.000000','changed':'2024-02-29T19:00:00.000000Z','tags':['a','b c'],'extra':'{\\'k\\': [1, 2]}','token':'00000000-0000-4000-8000-000000000001','notes':'"
                    + "abcdefg".repeat(300) + "','tier':null}",
            "{'id':4,'name':'third','balance':10.00," + NULLS + ",'tier':null}",
            "{'id':5,'name':'fifth','balance':5.55," + NULLS + ",'tier':2}");

    @TempDir
    Path directory;

    @Test
    void realEventsWithSchemasGiveTheSourcesTable() throws IOException {
        Result result = preview(DEBEZIUM, UPSERT, captured("with-schemas"));

        assertThat(rows(result)).containsExactlyInAnyOrderElementsOf(ACCOUNTS);
        assertThat(result.err()).last().isEqualTo("10 read, 2 tombstones, 2 deleted, 6 written.");
    }

    @Test
    void withoutSchemasNothingIsGuessed() throws IOException {
        String source = DEBEZIUM + ", schema: 'id int, balance decimal(12,2), rate decimal(9,3), seen timestamp_ntz'";

        assertThat(String.join(
                        "\n",
                        preview(source, GOES_ON, captured("without-schemas")).err()))
                .contains(
                        "could count milliseconds or microseconds",
                        "both a number and Base64",
                        "The row of id=1 is out of date");
        assertThat(rows(preview(
                        source + ", json: {timestampUnit: microseconds}, debezium: {decimalHandling: precise}",
                        "mode: append",
                        captured("without-schemas"))))
                .startsWith(
                        "{'id':1,'balance':1234.50,'rate':0.125,'seen':'1970-01-02T00:00:00.000000','_op':'r','_unchanged':[]}",
                        "{'id':2,'balance':-26588.24,'rate':null,'seen':null,'_op':'r','_unchanged':[]}");
        assertThat(rows(preview(
                        source + ", debezium: {decimalHandling: string}",
                        UPSERT,
                        message("{'id':1}", "{'op':'c','after':{'id':1,'balance':'1234'}}"))))
                .containsExactly("{'id':1,'balance':1234.00,'rate':null,'seen':null}");
    }

    @Test
    void aForgottenEnvelopeAndAGuessedSchemaArePointedOut() throws IOException {
        assertThat(preview("format: json", UPSERT, captured("with-schemas"))
                        .err()
                        .get(0))
                .contains("spec.source.envelope", "set it to debezium");
        assertThat(preview(DEBEZIUM, UPSERT, captured("without-schemas")).err().get(0))
                .contains("decimals look like text");
    }

    @Test
    void inAppendModeEachChangeIsARowThatSaysWhatItLeavesOut() throws IOException {
        Result result = preview(
                DEBEZIUM,
                "transform: {select: [_op, id, length(notes) AS n, _unchanged, \"get_json_object(_source, '$.txId') AS tx\"], where: id < 3}",
                captured("with-schemas"));

        assertThat(rows(result))
                .containsExactly(
                        "{'_op':'r','id':1,'n':2100,'_unchanged':[],'tx':'726'}",
                        "{'_op':'r','id':2,'n':null,'_unchanged':[],'tx':'726'}",
                        "{'_op':'u','id':1,'n':null,'_unchanged':['notes'],'tx':'729'}",
                        "{'_op':'d','id':2,'n':null,'_unchanged':[],'tx':'731'}");
    }

    @Test
    void withNoTransformARowOfAChangeSaysWhatItIs() throws IOException {
        List<String> rows = rows(preview(DEBEZIUM, "mode: append", captured("with-schemas")));

        assertThat(rows)
                .anyMatch(row -> row.startsWith("{'id':2,") && row.contains("'_op':'d'"))
                .anyMatch(row -> row.contains("'notes':null") && row.contains("'_unchanged':['notes']"));
    }

    @Test
    void noValueIsMadeOfOneThatIsLeftOut() throws IOException {
        Result result = preview(
                DEBEZIUM,
                "transform: {select: [_op, id, \"coalesce(notes, 'none') AS n\", _unchanged], where: id = 1}",
                captured("with-schemas"));

        assertThat(rows(result)).singleElement().asString().startsWith("{'_op':'r'");
        assertThat(result.err()).anyMatch(line -> line.contains("field notes is left out"));
    }

    @Test
    void aChangeThatWouldPassForAPlainRowIsADeadLetter() throws IOException {
        Result result = preview(
                DEBEZIUM, "transform: {select: [id, length(notes) AS n], where: id < 3}", captured("with-schemas"));

        assertThat(rows(result)).containsExactly("{'id':1,'n':2100}", "{'id':2,'n':null}");
        assertThat(result.err())
                .anyMatch(line -> line.contains("notes") && line.contains("_unchanged"))
                .anyMatch(line -> line.contains("removes rows") && line.contains("_op"));
    }

    @Test
    void anOutputColumnThatIsOnlyNamedOpDoesNotLetDeletesIn() throws IOException {
        Result result = preview(DEBEZIUM, "transform: {select: [id AS _op], where: id = 2}", captured("with-schemas"));

        assertThat(rows(result)).containsExactly("{'_op':2}");
        assertThat(result.err()).anyMatch(line -> line.contains("removes rows"));
    }

    /** MySQL's delete has the whole row. SQL Server sends a changed key as two events that differ only in their serial number. */
    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "{'connector':'mysql','file':'mysql-bin.000003','pos':%d,'row':0,'gtid':null} # io.debezium.time.Timestamp # 1529476623000 # 2018-06-20T06:37:03.000000",
                "{'connector':'mysql','file':'mysql-bin.000003','pos':%d,'row':0,'gtid':null} # io.debezium.time.MicroTime # -3020399000000 # PT-838H-59M-59S",
                "{'connector':'sqlserver','change_lsn':'00000027:00000758:000%d','commit_lsn':'00000027:00000758:0005','event_serial_no':2} # io.debezium.time.NanoTimestamp # 1529507596945104000 # 2018-06-20T15:13:16.945104",
                "{'connector':'sqlserver','change_lsn':'00000027:00000758:000%d','commit_lsn':'00000027:00000758:0005','event_serial_no':2} # io.debezium.time.NanoTime # 54796945104100 # 15:13:16.9451041"
            })
    void otherDatabasesHaveTheSameEnvelope(String source, String type, long raw, String stored) throws IOException {
        String row =
                "{'type':'struct','field':'%s','fields':[{'field':'id','type':'int32'},{'field':'at','type':'int64','name':'"
                        + type + "'}]}";
        String event = "{'schema':{'type':'struct','fields':[" + row.formatted("before") + "," + row.formatted("after")
                + "]},'payload':{'before':%s,'after':%s,'source':" + source + ",'op':'%s','transaction':null}}";
        String old = "{'id':1,'at':0}";

        assertThat(rows(preview(
                        DEBEZIUM,
                        UPSERT,
                        message("{'id':1}", event.formatted(null, old, 1, "c"))
                                + message("{'id':1}", event.formatted(old, null, 2, "d"))
                                + message("{'id':1}", null)
                                + message("{'id':2}", event.formatted(null, "{'id':2,'at':1}", 2, "c"))
                                + message(
                                        "{'id':2}",
                                        event.formatted("{'id':2,'at':1}", "{'id':2,'at':" + raw + "}", 3, "u")))))
                .containsExactly("{'id':2,'at':'" + stored + "'}");
    }

    @Test
    void aDeleteNeedsOnlyItsKeyWhichMayBeRenamedAndCompound() throws IOException {
        Result result = preview(
                "schema: 'a int, b string, n int NOT NULL, __deleted string'",
                """
      mode: upsert, upsert: {onMissedChange: continue, keys: [x, b], deleteWhen: "__deleted = 'true'"}, checks: [{name: positive, require: n > 0}],
      transform: {select: [a + 1 AS x, b, 'assert_true(n IS NOT NULL) IS NULL AS known'], onError: stop}""",
                Stream.of("p", "q", "r")
                                .map(b -> message("{'a':1,'b':'" + b + "'}", "{'n':1}"))
                                .collect(joining())
                        + message("{'a':1,'b':'p'}", null)
                        + message("{'a':1,'b':'q'}", "{'n':null,'__deleted':'true'}")
                        + message("{'a':1}", null));

        assertThat(rows(result)).containsExactly("{'x':2,'b':'r','known':true}");
        assertThat(String.join("\n", result.err()))
                .contains("it lacks the field b", "6 read, 1 rejected, 1 tombstones, 2 deleted, 3 written.");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "select: [id, upper(notes) AS notes, n] # {'id':1,'notes':'OLD','n':2} # 2 written",
                "select: [id, 'concat(id, notes) AS notes', n] # {'id':1,'notes':'1old','n':2} # 2 written",
                "select: [id, 'concat(notes, n) AS notes'] # {'id':1,'notes':'old1'} # REPLICA IDENTITY FULL",
                "where: notes IS NOT NULL # {'id':1,'notes':'old','n':1} # REPLICA IDENTITY FULL"
            })
    void aColumnKeepsItsValueOnlyIfAllThatItComesFromIsUnchanged(String transform, String row, String said)
            throws IOException {
        Result result = preview(
                "schema: 'id int, notes string NOT NULL, n int', debezium: {unavailableValue: 'hex:73616d65'}",
                GOES_ON + ", checks: [{name: long, require: length(notes) > 0}], transform: {" + transform + "}",
                message("{'id':1}", "{'notes':'old','n':1}") + message("{'id':1}", "{'notes':'same','n':2}"));

        assertThat(rows(result)).containsExactly(row);
        assertThat(String.join("\n", result.err())).contains(said);
    }

    @Test
    void theZerosThatDebeziumPutsInADeleteAreNotBelieved() throws IOException {
        String source = DEBEZIUM + ", schema: 'id int, v int, mail string'";
        String insert = message("{'id':1}", "{'op':'c','after':{'id':1,'v':%d,'mail':'a'}}");
        String delete = message("{'id':1}", "{'op':'d','before':{'id':1,'v':0,'mail':''}}") + message("{'id':1}", null);
        String versioned = UPSERT + ", upsert: {version: v}";

        assertThat(rows(preview(source, versioned, insert.formatted(4) + delete)))
                .containsExactly("{'id':1,'v':4,'mail':null,'_deleted':true}");
        assertThat(rows(preview(source, versioned, insert.formatted(4) + (delete + insert.formatted(5)).repeat(2))))
                .containsExactly("{'id':1,'v':5,'mail':'a','_deleted':false}");
        assertThat(preview(source, UPSERT + ", upsert: {keys: [mail]}", insert.formatted(4) + delete)
                        .err()
                        .get(0))
                .contains("only a stand-in for its upsert key");
        assertThat(String.join(
                        "\n",
                        preview(
                                        "schema: 'id int, v int, gone boolean'",
                                        UPSERT + ", upsert: {version: v, deleteWhen: gone, onMissedChange: continue}",
                                        message("{'id':1}", "{'v':4}") + message("{'id':1}", "{'v':0,'gone':true}"))
                                .err()))
                .contains("The row of id=1", "the version zero");
    }

    @Test
    void aKeyOfDebeziumsThatGainsAFieldStallsAlsoWithNoSchema() throws IOException {
        String event = "{'op':'c','after':{'id':1}}";

        Result result = preview(
                DEBEZIUM + ", schema: 'id int'",
                UPSERT,
                message("{'id':1}", event) + message("{'id':1,'region':'eu'}", event));

        assertThat(result.code()).isEqualTo(3);
        assertThat(result.err().get(0)).contains("the message key has the fields [id, region]");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "string # 'a' # 'X19kZWJleml1bV91bmF2YWlsYWJsZV92YWx1ZQ=='",
                "string # 'a' # ['__debezium_unavailable_value']",
                "map<string,string> # {'a':'b'} # {'__debezium_unavailable_value':'__debezium_unavailable_value'}",
                "array<string> # ['a'] # ['b68a35a7-17ad-35b3-af2a-ae46edb4545a']"
            })
    void noSpellingOfThePlaceholderReachesTheTable(String type, String stored, String placeholder) throws IOException {
        assertThat(rows(preview(
                        "schema: 'id int, large " + type + "'",
                        UPSERT,
                        message("{'id':1}", "{'large':" + stored + "}")
                                + message("{'id':1}", "{'large':" + placeholder + "}"))))
                .containsExactly("{'id':1,'large':" + stored + "}");
        assertThat(preview(
                                "schema: 'id int'",
                                UPSERT + ", transform: {select: [id, _rest]}",
                                message("{'id':1}", "{'id':1,'large':" + placeholder + "}"))
                        .err()
                        .get(0))
                .contains("a field of _rest is left out");
    }

    @Test
    void aValueThatNoRowHasStallsOrIsNullWithAWarning() throws IOException {
        String change = message("{'id':1}", "{'notes':'__debezium_unavailable_value'}");
        Result result = preview("schema: 'id int, notes string'", GOES_ON, change);

        assertThat(rows(result)).containsExactly("{'id':1,'notes':null}");
        assertThat(String.join("\n", result.err())).contains("The row of id=1", "left out notes");
        assertThat(preview("schema: 'id int, notes string'", UPSERT, change)
                        .err()
                        .get(0))
                .contains("ChangeMissed", "left out notes");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '^',
            value = {
                "upsert: {keys: [idd]} # spec.upsert.keys[0]: names idd, which is not an output column",
                "upsert: {keys: [tags]} # which is a array",
                "upsert: {version: name} # spec.upsert.version: names name, which is a string",
                "upsert: {deleteWhen: gone} # spec.upsert.deleteWhen: names gone, which is not a column",
                "upsert: {onDelete: mark}, transform: {select: [id, true AS _deleted]} # which marks deleted rows",
                "transform: {select: [id, explode(tags)]} # can give several rows for one record",
                "upsert: {keys: [k]}, transform: {select: [uuid() AS k]} # depends on the clock or on chance",
                "upsert: {columns: [{name: a}]} # needs either renamedFrom or fill",
                "upsert: {columns: [{name: a, fill: new}]} # put text in single quotes",
                "upsert: {columns: [{name: a, fill: now()}]} # depends on the clock",
                "transform: {select: [name]} # the message key's field id is not an output column"
            })
    void mistakesAreNamed(String spec, String said) throws IOException {
        Result result = preview(
                "schema: 'id int, name string, tags array<int>'",
                UPSERT + ", " + spec,
                message("{'id':1}", "{'id':1}"));

        assertThat(result.code()).isEqualTo(2);
        assertThat(String.join("\n", result.err())).contains(said);
    }

    @Test
    void withNoSchemaValidateStillReadsTheSql() throws IOException {
        assertThat(Result.run("validate", pipeline(DEBEZIUM, UPSERT + ", transform: {where: any > 0}"))
                        .out())
                .hasSize(2)
                .last()
                .asString()
                .contains("no field's name or type is checked");
        assertThat(Result.run("validate", pipeline(DEBEZIUM, UPSERT + ", transform: {where: any >}"))
                        .err())
                .singleElement()
                .asString()
                .contains("spec.transform.where");
    }

    private static String message(String key, String value) {
        return ("{'key':" + key + ",'value':" + value + "}\n").replace('\'', '"');
    }

    private static String captured(String name) throws IOException {
        try (InputStream lines = ChangesTest.class.getResourceAsStream("/debezium/" + name + ".jsonl")) {
            return new String(lines.readAllBytes(), UTF_8);
        }
    }

    private static List<String> rows(Result result) {
        assertThat(result.code()).as(result.err().toString()).isZero();
        return result.out().stream().map(row -> row.replace('"', '\'')).toList();
    }

    private Result preview(String source, String rest, String messages) throws IOException {
        return Result.run(
                "preview", pipeline(source, rest), "--input", Files.writeString(directory.resolve("sample"), messages));
    }

    private Path pipeline(String source, String rest) throws IOException {
        return Files.writeString(directory.resolve("pipeline.yaml"), """
      apiVersion: weir.dev/v1alpha1
      kind: StreamPipeline
      metadata: {name: sample}
      spec: {source: {kafka: {bootstrapServers: "127.0.0.1:1", topic: changes}, %s}, sink: {kafka: {topic: out}}, %s}
      """.formatted(source, rest.replace('\n', ' ')));
    }
}
