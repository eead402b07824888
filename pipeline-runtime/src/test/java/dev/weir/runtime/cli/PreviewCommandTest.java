package dev.weir.runtime.cli;

import static dev.weir.runtime.cli.Result.run;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.file.CodecFactory;
import org.apache.avro.file.DataFileWriter;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecordBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.yaml.snakeyaml.Yaml;

class PreviewCommandTest {
    private static final Path EXAMPLES = Path.of(System.getProperty("weir.root"), "examples");
    private static final List<String> TWO_ROWS =
            List.of("{\"id\":1,\"name\":\"Zoë\"}", "{\"id\":2,\"name\":\"b\\n]\"}");
    private static final String SCHEMA = "schema: 'id long, name string'";

    @TempDir
    Path directory;

    @Test
    void anAggregateIsRunToTheEndWithItsWindowsClosed() {
        Result result = run(
                "preview", EXAMPLES.resolve("word-count.yaml"), "--input", EXAMPLES.resolve("data/word-count.jsonl"));

        assertThat(result.out())
                .hasSize(22)
                .first()
                .isEqualTo(
                        "{\"window_start\":\"2020-02-07T17:59:55.000000Z\",\"window_end\":\"2020-02-07T18:00:05.000000Z\",\"word\":\"apple\",\"count\":1}");
        assertThat(result.err()).containsExactly("10 read, 22 written.");
    }

    @Test
    void rejectionsGoToStandardErrorWithTheirLine() {
        Result result =
                run("preview", EXAMPLES.resolve("dedupe.yaml"), "--input", EXAMPLES.resolve("data/dedupe.jsonl"));

        assertThat(result.code()).isZero();
        assertThat(result.out()).hasSize(2);
        assertThat(result.err())
                .hasSize(2)
                .endsWith("4 read, 1 duplicates, 1 rejected, 2 written.")
                .first()
                .asString()
                .contains("field amount", "\"offset\":4");
    }

    static Stream<Arguments> savedForms() {
        String lines = String.join("\n", TWO_ROWS);
        String csv = "id,name\n1,Zoë\n2,\"b\n]\"\n";
        return Stream.of(
                Arguments.of("format: json", ("\uFEFF\r\n" + lines.replace("\n", "\r\n \r\n")).getBytes(UTF_8)),
                Arguments.of("format: json", ("\uFEFF" + lines).getBytes(StandardCharsets.UTF_16LE)),
                Arguments.of("format: json", ("[\n" + lines.replace("\n", ",\n") + "\n]\n").getBytes(UTF_8)),
                Arguments.of("format: json", lines.replace("{", "{\n  ").getBytes(StandardCharsets.UTF_16BE)),
                Arguments.of("json: {charset: windows-1252}", lines.getBytes(StandardCharsets.ISO_8859_1)),
                Arguments.of("format: csv", csv.getBytes(UTF_8)),
                Arguments.of("format: csv", csv.substring("id,name\n".length()).getBytes(UTF_8)),
                Arguments.of(
                        "format: csv", ("\uFEFF\n\n" + csv.replace(',', '\t')).getBytes(StandardCharsets.UTF_16LE)),
                Arguments.of("format: csv", "Name;other;ID\rZoë;;1\r\"b\n]\";5\" disk;2".getBytes(UTF_8)));
    }

    @ParameterizedTest
    @MethodSource("savedForms")
    void aFileGivesTheSameRowsHoweverItWasSaved(String options, byte[] content) throws IOException {
        List<String> said = new ArrayList<>(List.of("2 read, 2 written."));
        if (new String(content, UTF_8).contains(";other;")) {
            said.add(0, "Fields that the schema lacks: other. Declare them, or select _rest to keep them.");
        }

        assertThat(preview(options + ", " + SCHEMA, content)).isEqualTo(new Result(0, TWO_ROWS, said));
    }

    @Test
    void aTitleOrABrokenLineIsRejectedAloneAndTheRestIsRead() throws IOException {
        Result titled =
                preview("format: csv, " + SCHEMA, "Export of May,\n\nid,name\n1,Zoë\n2,\"b\n]\"\n".getBytes(UTF_8));
        Result broken = preview(SCHEMA, ("{\"id\":\n" + String.join("\n", TWO_ROWS)).getBytes(UTF_8));

        assertThat(List.of(titled.out(), broken.out())).containsOnly(TWO_ROWS);
        assertThat(titled.err().get(0)).contains("above the header", "Export of May");
        assertThat(broken.err().get(0)).contains("Malformed");
    }

    @ParameterizedTest
    @ValueSource(strings = {"3,c\n", "3,\"c\"\n"})
    void aQuoteThatIsNeverClosedCostsItsOwnLineOnly(String last) throws IOException {
        Result result = preview("format: csv, " + SCHEMA, ("id,name\n1,\"a\n2,b\n" + last).getBytes(UTF_8));

        assertThat(result.out()).containsExactly("{\"id\":2,\"name\":\"b\"}", "{\"id\":3,\"name\":\"c\"}");
        assertThat(result.err().get(0)).contains("closing quote", "\"offset\":2");
    }

    @Test
    void aValueThatIsAFieldsNameMakesNoHeaderAndAHeaderMakesNoRow() throws IOException {
        String schema = "format: csv, schema: 'name string, city string'";

        assertThat(preview(schema, "ann,Oslo\ncy,City\ndee,Bern\n".getBytes(UTF_8))
                        .err())
                .containsExactly("3 read, 3 written.");
        assertThat(preview(schema, "name,city\nann,Oslo\nname,city\n".getBytes(UTF_8))
                        .err())
                .endsWith("2 read, 1 rejected, 1 written.");
    }

    @Test
    void anIndentedFileThatIsCutShortKeepsItsWholeRecordsAndInventsNone() throws IOException {
        Result result = preview(
                SCHEMA,
                "[\n  {\n    \"id\": 1\n  },\n  {\n    \"id\": 2,\n    \"items\": [\n      {\"id\": 77}\n"
                        .getBytes(UTF_8));

        assertThat(result.out()).containsExactly("{\"id\":1,\"name\":null}");
        assertThat(result.err()).endsWith("2 read, 1 rejected, 1 written.");
    }

    @Test
    void connectsEnvelopeComesOffARecordThatHasAPayloadOfItsOwn() throws IOException {
        byte[] message = "{\"schema\":{\"type\":\"struct\",\"fields\":[]},\"payload\":{\"id\":1,\"payload\":\"hello\"}}"
                .getBytes(UTF_8);

        assertThat(preview("schema: 'id long, payload string'", message).out())
                .containsExactly("{\"id\":1,\"payload\":\"hello\"}");
        assertThat(preview("schema: 'payload struct<id:long>'", message).out())
                .containsExactly("{\"payload\":{\"id\":1}}");
    }

    @Test
    void anAvroContainerBringsItsSchemaAndADamagedEndIsRejected() throws IOException {
        Schema schema = new Schema.Parser().parse("""
                {"type":"record","name":"R","fields":[{"name":"name","type":"string"},{"name":"id","type":"long"}]}""");
        var bytes = new ByteArrayOutputStream();
        try (var writer = new DataFileWriter<>(new GenericDatumWriter<>(schema))
                .setCodec(CodecFactory.deflateCodec(1))
                .create(schema, bytes)) {
            writer.append(new GenericRecordBuilder(schema)
                    .set("id", 1L)
                    .set("name", "Zoë")
                    .build());
            writer.sync();
            writer.append(new GenericRecordBuilder(schema)
                    .set("id", 2L)
                    .set("name", "b\n]")
                    .build());
        }
        Result cut = preview("format: avro, " + SCHEMA, Arrays.copyOf(bytes.toByteArray(), bytes.size() - 20));

        assertThat(preview("format: avro, " + SCHEMA, bytes.toByteArray()))
                .isEqualTo(new Result(0, TWO_ROWS, List.of("2 read, 2 written.")));
        assertThat(preview("format: avro", bytes.toByteArray()).out()).containsExactly("schema: name string, id long");
        assertThat(cut.out()).isEqualTo(TWO_ROWS.subList(0, 1));
        assertThat(cut.err()).endsWith("2 read, 1 rejected, 1 written.");
    }

    @Test
    void rawIsOneRowALineAndAnOversizedOneIsRejected() throws IOException {
        Result result = preview("format: raw", ("{not json\n" + "x".repeat(16 << 20) + "\nlast").getBytes(UTF_8));

        assertThat(result.out()).containsExactly("{\"value\":\"{not json\"}", "{\"value\":\"last\"}");
        assertThat(result.err().get(0).substring(0, 200)).contains("TooLarge", "10 MiB");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '~',
            value = {
                "json # {\"id\":1,\"n\":null,\"tags\":[],\"a b\":{\"x\":1}}\\n{\"ID\":2.5,\"tags\":[true],\"a b\":{\"y\":\"2024-02-29\"}}"
                        + "# id double, n string, tags array<boolean>, `a b` struct<x:long, y:date>",
                "json # {\"schema\":{},\"payload\":{\"created_at\":1700000000000,\"phone\":1700000000,\"sum\":12345678901234567.89}}"
                        + "# created_at timestamp, phone long, sum decimal(38,2)",
                "csv # Report\\nzip;at;n\\n01234;2024-02-29 19:00:00;\\n99999;2024-03-01;7 # zip string, at timestamp, n long",
            })
    void anInferredSchemaCanBePastedAndThenTakesTheSample(String format, String sample, String ddl) throws IOException {
        byte[] content = sample.replace("\\n", "\n").getBytes(UTF_8);
        String printed = preview("format: " + format, content).out().get(0);

        assertThat(new Yaml().<Map<String, String>>load(printed)).isEqualTo(Map.of("schema", ddl));
        assertThat(preview("format: " + format + ", schema: '" + ddl + "'", content)
                        .out())
                .hasSize(sample.contains("\\n") ? 2 : 1);
    }

    @Test
    void theWrongFormatOrNoFileIsNamed() throws IOException {
        Result wrong = preview(SCHEMA, "1,a\n".repeat(30).getBytes(UTF_8));

        assertThat(wrong.code()).isEqualTo(3);
        assertThat(wrong.err()).singleElement().asString().contains("All 30 records", "not JSON");
        assertThat(run("preview", EXAMPLES.resolve("dedupe.yaml"), "--input", "nowhere"))
                .isEqualTo(new Result(2, List.of(), List.of("nowhere: there is no such file")));
    }

    private Result preview(String source, byte[] content) throws IOException {
        return Result.preview(directory, source, "", content);
    }
}
