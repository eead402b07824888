package dev.weir.runtime.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPathFactory;
import org.apache.commons.lang3.ArrayUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TestCommandTest {
    private static final Path EXAMPLES = Path.of(System.getProperty("weir.root"), "examples");

    @TempDir
    Path directory;

    @Test
    void everyExampleHasTestsThatPass() throws IOException {
        Result result = Result.run("test", EXAMPLES);
        assertThat(result.code()).as(result.toString()).isZero();
        assertThat(DurableFiles.list(EXAMPLES))
                .filteredOn(Files::isRegularFile)
                .allSatisfy(example -> assertThat(result.out())
                        .anyMatch(line -> line.contains(
                                "/" + example.getFileName().toString().replace(".yaml", ".test.yaml: "))));
    }

    @Test
    void aFailureShowsATableOfDifferencesAndReachesTheReport() throws Exception {
        Path report = directory.resolve("reports/weir.xml");
        Result result = test("dedupe", """
            tests:
              - name: wrong <in> everything
                steps:
                  - send: [{value: {eventId: a, amount: 1, eventTime: 2026-01-05T10:20:00Z}}, {value: {eventId: b, eventTime: 2026-01-05T10:20:00Z}}]
                    expect:
                      rows: [{eventId: a, amount: 2}, {eventId: b}]
                      deadLetters: [{reason: Late}]
                      records: {duplicates: 1, written: 2}
                      watermark: 2026-01-05T10:20:00Z
              - name: is passed over
                steps: [{expect: {stalls: CheckFailed}}]
            """, "--run", "^wrong", "--junit", report);

        assertThat(result.code()).isEqualTo(3);
        assertThat(String.join("\n", result.out()).replace(directory + "/", "")).isEqualTo("""
            FAIL  a.test.yaml:5: wrong <in> everything
                  The rows differ:
                            eventId   amount
                  missing   a         2
                  extra     a         1
                  The dead letters differ:
                            reason   message
                  missing   Late
                  The counts of records differ:
                               expected   actual
                  duplicates   1          0
                  The watermark differs:
                  expected               actual
                  2026-01-05T10:20:00Z   2026-01-05T10:10:00Z
            0 passed, 1 failed.""");
        var xml = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(report.toFile());
        assertThat(XPathFactory.newInstance()
                        .newXPath()
                        .evaluate("concat(//testsuite/@failures, //testcase/@name, //failure/@message)", xml))
                .isEqualTo("1wrong <in> everythingThe rows differ:");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "{send: [{value: broken}]} | 3 | There are dead letters that no step expects",
                "{expect: {deadLetters: []}}, {send: [{value: broken}]} | 3 | There are dead letters that no step expects",
                "{send: [{value: broken}]}, {expect: {deadLetters: [{offset: 0}]}}, {send: [{value: {visitor: a}}]} | 0 | 1 passed",
                "{send: [{value: broken}], expect: {deadLetters: [{reason: Malformed, value: broken, offset: 0}]}} | 0 | 1 passed",
                "{send: [{value: {visitor: NO}}, {value: {visitor: b}}], expect: {rows: [{}, {visitor: NO}]}} | 0 | 1 passed",
                "{send: [{value: {visitor: a}}], expect: {rows: [{visitor: a}, {visitor: a}]}} | 3 | missing   a",
                "{send: [{value: {visitor: a}}], expect: {rows: [{visitr: a}]}} | 3 | did you mean visitor?",
                "{send: [{value: {visitor: a}}], expect: {rows: [{visitor: a, page: ''}]}} | 3 | extra     a         null",
                "{expect: {stalls: CheckFailed}} | 3 | has not stalled",
                "{expct: {rows: []}} | 2 | a.test.yaml:2: tests[0].steps[0].expct: is not a field; did you mean expect?",
                "{send: [{visitor: a}]} | 2 | has no value",
                "{send: [{value: a, topic: click}]} | 2 | did you mean clicks?",
                "{send: none.jsonl} | 2 | names a file that cannot be read",
                "{at: noon} | 2 | is not a time with an offset",
                "{expect: {records: {dupes: 1}}} | 2 | is not a field",
                "{expect: {tables: {a: []}}} | 2 | has only one; write rows"
            })
    void aStepPassesFailsOrIsRefused(String step, int code, String words) throws IOException {
        Result result = test("clicks", "tests: [{name: t, steps: [" + step + "]}]");
        assertThat(result.code()).as(result.toString()).isEqualTo(code);
        assertThat(result.toString()).contains(words);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "{a: [{home: {city: X}, items: [{sku: 1}]}], b: [{}]} | 0 | 1 passed",
                "{a: [{home: {city: Y}}], b: [{}]} | 3 | The rows of a differ",
                "{a: [{items: []}], b: [{}]} | 3 | The rows of a differ",
                "{a: [{home: {city: X, street: Main}}], b: [{}]} | 3 | have no column home.street",
                "{a: [{items: [{note: N}]}], b: [{}]} | 3 | have no column items.note",
                "{a: [{}], bb: []} | 3 | The rows of b differ"
            })
    void nestedFieldsAndTablesAreNotPassedOver(String tables, int code, String words) throws IOException {
        pipeline("""
            source:
              kafka: {bootstrapServers: 'k:1', topic: t}
              schema: 'kind string, home struct<city:string,zip:int,street:string>, items array<struct<sku:int,qty:int,note:string>>'
            route: {by: kind}
            transform: {select: ['* EXCEPT (home.street, items.note)']}
            sink: {parquet: {path: 'out/{table}'}}
            """);
        Result result = Result.run("test", Files.writeString(directory.resolve("a.test.yaml"), """
            pipeline: pipeline.yaml
            tests:
              - name: nested
                steps:
                  - send: [{value: {kind: a, home: {city: X, zip: 1, street: Main}, items: [{sku: 1, qty: 2, note: N}]}}, {value: {kind: b}}]
                    expect: {tables: %s}
            """.formatted(tables)));
        assertThat(result.code()).as(result.toString()).isEqualTo(code);
        assertThat(result.toString()).contains(words);
    }

    @Test
    void theClockClosesIdleWindowsAndAStallCanBeExpected() throws IOException {
        pipeline("""
            source: {kafka: {bootstrapServers: 'k:1', topic: t}, format: avro, avro: {registry: {url: 'http://127.0.0.1:1', credentialsSecret: none}}}
            mode: aggregate
            watermark: {column: at, delay: 1m, idleTimeout: 5m}
            checks: [{name: positive, require: id > 0, onFail: stop}]
            aggregate: {window: {size: 1m}, metrics: [sum(id) AS total]}
            sink: {parquet: {path: out}}
            """);
        Result result = Result.run("test", Files.writeString(directory.resolve("a.test.yaml"), """
            pipeline: pipeline.yaml
            tests:
              - name: idle
                steps:
                  - {at: 2026-01-05T10:00:00Z, send: [{value: {id: 2, at: 2026-01-05T10:00:00Z}}]}
                  - {at: 2026-01-05T10:04:59Z, expect: {rows: []}}
                  - {at: 2026-01-05T10:05:00Z, expect: {rows: [{total: 2}]}}
                  - {send: [{value: {id: 0}}], expect: {stalls: CheckFailed, records: {read: 1}}}
            """));
        assertThat(result.out()).as(result.toString()).endsWith("1 passed, 0 failed.");
    }

    @Test
    void aCapturedTestPassesUntilThePipelineChanges() throws IOException {
        String spec = """
            source: {files: {path: in}, format: json, schema: 'id long, price decimal(6,2)'}
            transform: {select: [id, price * %d AS total, uuid() AS random, current_timestamp() AS seen]}
            sink: {parquet: {path: out}}
            """;
        Path test = directory.resolve("tests/captured.test.yaml");
        Object[] capture = {
            "preview",
            pipeline(spec.formatted(2)),
            "--input",
            Files.writeString(directory.resolve("in.json"), "{\"id\":1,\"price\":5}\nbroken\n"),
            "--capture",
            test
        };
        assertThat(Result.run(capture).code()).isZero();
        assertThat(test)
                .content()
                .contains("total: 10.00", "reason: Malformed", "seen:")
                .doesNotContain("random");
        assertThat(Result.run("test", test).code()).isZero();

        pipeline(spec.formatted(3));
        assertThat(Result.run("test", test).code()).isEqualTo(3);
        assertThat(Result.run(capture).err()).singleElement().asString().contains("exists");
    }

    @Test
    void noTestIsCapturedWhereOnlyASecretFindsTheRows() throws IOException {
        Path pipeline = pipeline("""
            source: {files: {path: in}, format: json, schema: id string}
            lookups: [{name: c, from: {delta: {path: c}}, keys: {id: "md5(concat(secret('salt'), id))"}}]
            transform: {select: [c.tier], secrets: {salt: {name: masking, key: salt}}}
            sink: {parquet: {path: out}}
            """);
        Path test = directory.resolve("captured.test.yaml");
        Path input = Files.writeString(directory.resolve("in.json"), "{\"id\":\"a\"}");
        assertThat(Result.run("preview", pipeline, "--input", input, "--capture", test)
                        .toString())
                .contains("keys.id: reads a secret");
        assertThat(test).doesNotExist();
    }

    private Path pipeline(String spec) throws IOException {
        return Files.writeString(
                directory.resolve("pipeline.yaml"),
                "apiVersion: weir.dev/v1alpha1\nkind: StreamPipeline\nmetadata: {name: p}\nspec:\n" + spec.indent(2));
    }

    private Result test(String example, String tests, Object... options) throws IOException {
        Path file = Files.writeString(
                directory.resolve("a.test.yaml"), "pipeline: " + EXAMPLES.resolve(example + ".yaml") + "\n" + tests);
        return Result.run(ArrayUtils.addAll(new Object[] {"test", file}, options));
    }
}
