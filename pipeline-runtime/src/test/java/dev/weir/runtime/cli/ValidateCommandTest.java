package dev.weir.runtime.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.common.volume.DurableFiles;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ValidateCommandTest {
    private static final String HEAD = """
            apiVersion: weir.dev/v1alpha1
            kind: StreamPipeline
            metadata: {name: orders}
            spec:
              source:
                kafka: {bootstrapServers: "kafka:9092", topic: orders}
                schema: id long, at timestamp, name string, tags map<string,string>, inner struct<n:int>
              sink: {parquet: {path: out}}
            """;
    private static final String AGGREGATE =
            "mode: aggregate; watermark: {column: at, delay: 1m}; aggregate: {window: {size: 1m}, ";

    @TempDir
    Path directory;

    private final ByteArrayOutputStream out = new ByteArrayOutputStream();
    private final ByteArrayOutputStream err = new ByteArrayOutputStream();

    @Test
    void everyExampleIsValid() throws IOException {
        List<Path> examples = DurableFiles.list(Path.of(System.getProperty("weir.root"), "examples")).stream()
                .filter(Files::isRegularFile)
                .toList();

        assertThat(validate(examples)).as(err::toString).isZero();
        assertThat(out.toString(UTF_8).lines().filter(line -> !line.startsWith("  ")))
                .hasSameSizeAs(examples)
                .allMatch(line -> line.endsWith(" is valid"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "transform: {select: [id, nmae]} | :9: spec.transform.select[1]: | names nmae, which is not a column; did you mean name?",
                "transform: {select: ['id +']} | :9: spec.transform.select[0]: | Syntax error",
                "transform: {select: ['id, name']} | spec.transform.select[0]: | write one Spark SQL expression",
                "transform: {select: ['sum(id)']} | spec.transform.select[0]: | move it to aggregate.metrics",
                "transform: {select: ['rank() OVER (ORDER BY id)']} | spec.transform.select[0]: | beyond its own record",
                "transform: {where: 'id IN (SELECT 1)'} | spec.transform.where: | beyond its own record",
                "transform: {select: [\"date_format(at, 'YYYY-MM-dd')\"]} | spec.transform.select[0]: | date pattern",
                "transform: {select: [\"to_date(name, 'qqqqqq')\"]} | spec.transform.select[0]: | date pattern",
                "transform: {where: \"name RLIKE '('\"} | spec.transform.where: | regular expression",
                "transform: {select: ['round(id']} | spec.transform.select[0]: | unless it is in quotes",
                "transform: {where: name} | spec.transform.where: | write a condition",
                "transform: {select: ['*', 'id + 1 AS ID']} | spec.transform.select: | two columns the name ID",
                "transform: {select: [id, 'NULL AS nothing']} | spec.transform.select: | cannot be stored",
                "watermark: {column: id, delay: 1m} | spec.watermark.column: | declare it as timestamp",
                "watermark: {column: inner.m, delay: 1m} | spec.watermark.column: | did you mean n?",
                "mode: dedupe; watermark: {column: at, delay: 1m}; dedupe: {keys: [id, tags]} | :11: spec.dedupe.keys[1]: | maps cannot be compared",
                "mode: dedupe; watermark: {column: at, delay: 1m}; dedupe: {keys: [id], version: name} | spec.dedupe.version: | a number or a time",
                AGGREGATE + "metrics: ['count(*) AS n', name]} | spec.aggregate.metrics[1]: | write an aggregate",
                AGGREGATE
                        + "metrics: ['count(DISTINCT id) AS n']} | spec.aggregate.metrics[0]: | approx_count_distinct",
                "transform: {select: [uper(name)]} | spec.transform.select[0]: | calls uper, which is not a function; did you mean upper?",
                "transform: {select: [db.upper(name)]} | spec.transform.select[0]: | write a function's name with no prefix",
                "transform: {select: [nope.*]} | spec.transform.select[0]: | there is no struct of that name",
                "transform: {select: ['x -> x']} | spec.transform.select[0]: | is not a complete expression",
                "transform: {select: ['upper(name, name)']} | spec.transform.select[0]: | the wrong number of arguments, 2; give it 1",
                "transform: {where: 'explode(tags) > 1'} | spec.transform.where: | an item of spec.transform.select by itself",
                "transform: {select: ['* EXCEPT (nme)']} | spec.transform.select[0]: | did you mean name?",
                "transform: {select: ['* EXCEPT name']} | spec.transform.select[0]: | \"* EXCEPT (a, b)\"",
                "transform: {select: ['inner.* EXCEPT (n)']} | spec.transform.select[0]: | to leave out a nested field",
                "transform: {select: [\"md5(secret('salt'))\"]} | spec.transform.select[0]: | add salt: {name: SECRET, key: KEY}",
                "transform: {secrets: {s: {name: a, key: b}}, select: [\"concat(secret('s'), name) AS x\"]} | spec.transform.select[0]: | in which the secret can be read",
                "mode: dedupe; watermark: {column: at, delay: 1m}; dedupe: {keys: [n]} | :11: spec.dedupe.keys[0]: | is a bare n, which kubectl reads as false; write \"n\" in quotes",
                "transform: {select: [id, on]} | spec.transform.select[1]: | is a bare on, which kubectl reads as true",
                "sparkConf: {spark.sql.ansi.enabled: No} | spec.sparkConf.spark.sql.ansi.enabled: | is a bare No",
                "transform: {secrets: {y: {name: a, key: b}}} | spec.transform.secrets.y: | is a bare y",
                "lookups: [{name: c, from: {delta: {path: c}}, keys: {id: idD}}]; transform: {select: [c.tier]} | spec.lookups[0].keys.id: | names idD, which is not a column; did you mean id?",
                "lookups: [{name: c, from: {delta: {path: c}}, keys: {id: id}}]; transform: {secrets: {s: {name: s, key: s}}, select: [\"concat(secret('s'), c.tier)\"]} | spec.transform.select[0]: | the secret can be read",
                "transform: {select: [md5(secret(salt))]} | spec.transform.select[0]: | one name in single quotes",
                "lookups: [{name: c, from: {kafka: {topic: c, schema: id lung}}, keys: {id: id}}]; transform: {select: [c.id]} | spec.lookups[0].from.kafka.schema: | LUNG",
                AGGREGATE + "groupBy: [nope], metrics: ['count(*) AS n']} | spec.aggregate.groupBy[0]: | nope",
                AGGREGATE + "metrics: ['count(*) AS window_end']} | spec.aggregate: | two columns the name window_end",
            })
    void aMistakeThatOnlySparkSeesIsBlamedOnItsField(String addition, String place, String words) throws IOException {
        assertRefused(HEAD + "  " + addition.replace("; ", "\n  ") + "\n", place, words);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "id long, | id lung, | :7: spec.source.schema: | LUNG",
                "id long, | id long, ID int, | spec.source.schema: | declares ID twice",
                "id long, | id void, | spec.source.schema: | cannot be stored",
                "path: out | path: out, partitionBy: [dat] | :8: spec.sink.parquet.partitionBy[0]: | not an output column",
                "path: out | path: out, partitionBy: [inner] | spec.sink.parquet.partitionBy[0]: | is a struct",
            })
    void aWrongSchemaOrPartitioningIsBlamedOnItsField(String right, String wrong, String place, String words)
            throws IOException {
        assertRefused(HEAD.replace(right, wrong), place, words);
    }

    @Test
    void everyFileAndEveryDocumentIsChecked() throws IOException {
        Path two = Files.writeString(
                directory.resolve("two.yaml"),
                HEAD + "  mode: Dedupe\n---\n" + HEAD + "  transform: {select: [a, b]}\n");

        assertThat(validate(List.of(directory.resolve("missing.yaml"), two))).isEqualTo(2);
        assertThat(err.toString(UTF_8).lines())
                .satisfiesExactly(
                        line -> assertThat(line).endsWith("missing.yaml: there is no such file"),
                        line -> assertThat(line)
                                .endsWith("two.yaml:9: spec.mode: cannot be \"Dedupe\"; did you mean dedupe?"),
                        line -> assertThat(line).contains("two.yaml:19: spec.transform.select[0]"),
                        line -> assertThat(line).contains("two.yaml:19: spec.transform.select[1]"));
    }

    @Test
    void sqlThatIsNestedTooDeeplyIsRefused() throws IOException {
        assertRefused(
                HEAD + "  transform: {where: '" + "(".repeat(4000) + "true" + ")".repeat(4000) + "'}\n",
                "spec.transform.where:",
                "nested");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "'' | 0 | No change.",
                "suspend: true | 0 | class: no restart",
                "trigger: {interval: 1s} | 0 | spec.trigger.interval: restart",
                "checkpoint: {epoch: 1}; state: {store: memory} | 0 | spec.state.store: new epoch",
                "state: {store: memory} | 3 | class: new epoch",
                "transform: {select: ['cast(id AS int) AS id']} | 3 | spec.aggregate.metrics: new epoch",
            })
    void anEditIsClassedAgainstTheOldFile(String edit, int code, String words) throws IOException {
        String old = HEAD
                + "  mode: aggregate\n  watermark: {column: at, delay: 1m}\n  aggregate: {window: {size: 1m}, metrics: [max(id) AS top]}\n";
        Path before = Files.writeString(directory.resolve("old.yaml"), old);
        Path after = Files.writeString(directory.resolve("new.yaml"), old + "  " + edit.replace("; ", "\n  ") + "\n");

        assertThat(validate(List.of(Path.of("--against"), before, after)))
                .as(err.toString(UTF_8))
                .isEqualTo(code);
        assertThat(out.toString(UTF_8)).contains(words);
        assertThat(err.toString(UTF_8)).matches(code == 0 ? "" : "IncompatibleChange: .*\n");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "sparkConf: {spark.sql.ansi.enabled: maybe} | spec.sparkConf.spark.sql.ansi.enabled: | should be boolean",
                "transform: {select: [\"reflect('java.lang.System', 'getenv') AS e\"]} | spec.transform.select[0]: | calls Java code",
                "transform: {select: [\"IDENTIFIER('reflect')('java.lang.Math', 'abs', id) AS e\"]} | spec.transform.select[0]: | calls Java code",
                "transform: {select: [\"IDENTIFIER(lower('REFLECT'))('java.lang.Math', 'abs', id) AS e\"]} | spec.transform.select[0]: | not a string literal",
            })
    void aSettingThatSparkRefusesAndACallOfJavaAreBlamed(String addition, String place, String words)
            throws IOException {
        assertRefused(HEAD + "  " + addition + "\n", place, words);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "name AS k | upper(name) AS k | spec.aggregate.groupBy: new epoch",
                "id AS v | cast(inner.n AS long) AS v | spec.aggregate.metrics: new epoch",
                "map_keys(tags) | map_keys(map(name, 1)) | spec.aggregate.groupBy: new epoch",
                "UTC | Asia/Tokyo | spec.timeZone: new epoch",
                "id AS v | coalesce(id, 0) AS v | class: restart",
            })
    void whatAnAggregatesColumnsComeFromIsPartOfItsState(String from, String to, String words) throws IOException {
        String old = HEAD + """
              mode: aggregate
              timeZone: UTC
              watermark: {column: at, delay: 1m}
              transform: {select: [at, 'name AS k', 'id AS v', 'explode(map_keys(tags)) AS tag']}
              aggregate: {window: {size: 1m}, groupBy: [k, tag, to_date(at) AS day], metrics: [sum(v) AS total]}
            """;

        validate(List.of(
                Path.of("--against"),
                Files.writeString(directory.resolve("old.yaml"), old),
                Files.writeString(directory.resolve("new.yaml"), old.replace(from, to))));

        assertThat(out.toString(UTF_8)).as(err.toString(UTF_8)).contains(words);
    }

    @Test
    void anUnknownFunctionIsRefusedWhileTheSchemaIsUnknown() throws IOException {
        assertRefused(
                HEAD.replaceFirst(" *schema: .*\n", "") + "  transform: {where: lenght(name) > 1}\n",
                "spec.transform.where:",
                "did you mean length?");
    }

    @Test
    void aKafkaPropertyIsCheckedWithoutABroker() throws IOException {
        assertRefused(
                HEAD.replace("topic:", "properties: {max.pol.records: '5'}, topic:"),
                "properties.max.pol.records:",
                "did you mean max.poll.records?");
    }

    private void assertRefused(String yaml, String place, String words) throws IOException {
        assertThat(validate(List.of(Files.writeString(directory.resolve("pipeline.yaml"), yaml))))
                .isEqualTo(2);
        assertThat(err.toString(UTF_8))
                .hasLineCount(1)
                .contains(place, words)
                .doesNotContain("__weir", "search path", "DataFrames", "https:");
    }

    private int validate(List<Path> files) {
        String[] arguments = Stream.concat(Stream.of("validate"), files.stream().map(Path::toString))
                .toArray(String[]::new);
        return Weir.execute(new PrintStream(out, true, UTF_8), new PrintStream(err, true, UTF_8), arguments);
    }
}
