package dev.weir.runtime.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Previews of records that differ only in the string {@code v}. */
class FailedExpressionsTest {
    private static final String SCHEMA = "schema: 'v string, n int, at timestamp'";
    private static final String WINDOWS =
            "mode: aggregate, watermark: {column: at, delay: 1s}, aggregate: {window: {size: 1m}, groupBy: [%s], metrics: [%s]}";

    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "cast(v AS decimal(10,2)) | 1 | 12,50 | null | cannot be cast",
                "cast(v AS decimal(3,2)) | 1 | 1000 | null | cannot be cast",
                "cast(int(v) AS decimal(3,2)) | 1 | 1000 | null | cannot be represented",
                "tinyint(v) | 1 | 1000 | null | cannot be cast",
                "double(trim(v)) | NaN | one | null | cannot be cast",
                "boolean(v) | yes | ja | null | cannot be cast",
                "int(v) | 1 | 1.5 | 1 | cannot be cast",
                "to_timestamp(v, 'dd.MM.yyyy') | 01.02.2024 | 2024-02-01 | null | could not be parsed",
                "to_date(v) | 2024-02-01 | soon | null | cannot be cast",
                "int(v) * 2 | 1 | 2000000000 | -294967296 | overflow",
                "cast(bigint(v) AS int) | 1 | 4294967297 | 1 | overflow",
                "1 / int(v) | 1 | 0 | null | Division by zero",
                "split(v, ',')[1] | a,b | a | null | out of bounds",
                "from_json(v, 'array<int>') | [1] | [x | null | Malformed",
                "transform(array(v), x -> int(x)) | 1 | x | [null] | cannot be cast",
                "try_add(1, int(v)) | 1 | x | null | cannot be cast"
            })
    void aFailureIsCountedUnderLenientAndElseLeavesNoRow(
            String expression, String good, String bad, String lenient, String cause) throws IOException {
        Result degraded = preview(select(expression, "lenient"), good, bad);
        Result failed = preview(select(expression, "deadLetter"), good, bad);

        assertThat(degraded.out()).hasSize(2).endsWith("{\"x\":" + lenient + "}");
        assertThat(degraded.err())
                .endsWith("2 read, 1 degraded, 2 written.")
                .first()
                .asString()
                .contains("ValuesDegraded", "offset 2", "column x");
        assertThat(failed.out()).isEqualTo(degraded.out().subList(0, 1));
        assertThat(failed.err()).endsWith("2 read, 1 failed, 1 written.");
        JsonNode letter = Json.MAPPER.readTree(failed.err().get(0));
        assertThat(letter.get("reason").asText()).isEqualTo("ExpressionFailed");
        assertThat(letter.get("value").asText()).isEqualTo(record(bad));
        assertThat(letter.get("message").asText()).contains(cause).doesNotContain("ansi");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "try_cast(v AS int)",
                "try_divide(1, n)",
                "if(n > 5, timestamp('epoch'), timestamp(' Now'))",
                "date_add(date('yesterday'), n)",
                "try_to_timestamp(v)",
                "try_element_at(array(v), 5)",
                "get(array(v), 5)",
                "split_part(v, ',', 5)",
                "try_multiply(2000000000, n + 2)",
                "if(n = 0, 0, 1 / n)",
                "from_json(v, 'a int', map('mode', 'PERMISSIVE'))",
                "current_user() || int(n + 1)"
            })
    void whatIsMeantToGiveNullOrIsGuardedIsNoFailure(String expression) throws IOException {
        assertThat(preview(select(expression, "stop"), "x").err()).containsExactly("1 read, 1 written.");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "string(window(at, '1 minute').start)",
                "year(window(at, '2 minutes', '1 minute').start) / 2",
                "explode(array(1 / (rand() + 1)))",
                "explode_outer(from_json('[]', 'array<int>'))"
            })
    void whatSparkComputesInAnOperatorOfItsOwnIsNoFailure(String expression) throws IOException {
        assertThat(preview(select(expression, "stop"), "x").err())
                .singleElement()
                .asString()
                .matches("1 read, [12] written.");
    }

    @Test
    void anErrorWithNoLenientValueIsADeadLetterAndAFilteredRecordIsNotJudged() throws IOException {
        Result result = preview(
                "transform: {where: \"v != 'skip'\", select: [\"if(v = 'a', v, raise_error('no ' || v)) AS x\"]}",
                "a",
                "skip",
                "b");

        assertThat(result.out()).containsExactly("{\"x\":\"a\"}");
        assertThat(result.err())
                .endsWith("3 read, 1 filtered, 1 failed, 1 written.")
                .first()
                .asString()
                .contains("ExpressionFailed", "no b");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "transform: {where: int(v) > 0, onError: stop}",
                "transform: {where: int(v) > 0}, sparkConf: {spark.sql.ansi.enabled: 'true'}"
            })
    void stopNamesTheRecord(String spec) throws IOException {
        Result result = preview(spec, "1", "x");

        assertThat(result.code()).isEqualTo(3);
        assertThat(result.out()).isEmpty();
        assertThat(result.err())
                .last()
                .asString()
                .contains("ExpressionFailed", "offset 2", "spec.transform.where", "'x'");
    }

    @Test
    void aRecordOfWhichOneExplodedRowFailsAddsToNoGroup() throws IOException {
        Result result = preview(
                "transform: {select: [\"explode(split(v, ',')) AS part\"], onError: deadLetter}, "
                        + WINDOWS.formatted("'int(part) % 2 AS odd'", "'sum(10 div int(part)) AS total'"),
                "1,2",
                "1,x",
                "1,0");

        assertThat(result.out())
                .map(row -> row.replaceFirst(".*Z\",", ""))
                .containsExactly("\"odd\":0,\"total\":5}", "\"odd\":1,\"total\":10}");
        assertThat(result.err())
                .satisfiesExactly(
                        group -> assertThat(group).contains("the group odd"),
                        metric -> assertThat(metric).contains("the metric total"),
                        totals -> assertThat(totals).isEqualTo("3 read, 2 failed, 2 written."));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "sum(bigint(v)) | 9223372036854775807 | false",
                "sum(bigint(v)) | -9223372036854775807 | true",
                "round(sum(cast(v AS decimal(38,0))) + 1) | 9e37 | false",
                "sum(cast(v AS decimal(38,0))) | 9e37 | true",
                "avg(cast(v AS decimal(38,6))) | 9e31 | false",
                "string(sum(make_dt_interval(int(v)))) | 100000000 | false",
                "string(avg(make_ym_interval(int(v)))) | 170000000 | false"
            })
    void aTotalThatOverflowsMakesItsWindowsRowADeadLetter(String metric, String large, boolean ansi)
            throws IOException {
        Result result = preview(
                "sparkConf: {spark.sql.ansi.enabled: '" + ansi + "'}, "
                        + WINDOWS.formatted("'length(v) > 1 AS large'", "'" + metric + " AS total', 'count(*) AS n'"),
                large,
                large,
                large,
                "1",
                "1");

        assertThat(result.out())
                .singleElement()
                .asString()
                .contains("\"large\":false", "\"n\":2")
                .doesNotContain("null");
        assertThat(result.err())
                .endsWith("5 read, 1 failed, 1 written.")
                .first()
                .asString()
                .contains("ExpressionFailed", "total overflows", "\"large\":true,\"total\":null,\"n\":3");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"lenient | 1 read, 1 degraded, 1 written.", "deadLetter | 1 read, 1 failed, 0 written."})
    void aFormulaOverTotalsFollowsOnError(String onError, String totals) throws IOException {
        assertThat(preview(
                                "transform: {onError: " + onError + "}, "
                                        + WINDOWS.formatted(
                                                "'n + 1 AS g'",
                                                "'count(*) / sum(n) + (n + 1) AS ratio', 'sum(if(n > 0, 1, null)) AS none'"),
                                "x")
                        .err())
                .endsWith(totals)
                .first()
                .asString()
                .contains("the metric ratio", "by zero");
    }

    @Test
    void aConditionThatIsNullGuardsThoseBehindIt() throws IOException {
        assertThat(preview("transform: {where: 'nullif(n, 0) = 1 AND int(v) > 0', onError: stop}", "x")
                        .err())
                .containsExactly("1 read, 1 filtered, 0 written.");
    }

    @Test
    void aCopyOfAFailedRecordIsOnlyADuplicate() throws IOException {
        assertThat(preview(
                                "mode: dedupe, dedupe: {keys: [v]}, watermark: {column: at, delay: 1s}, "
                                        + select("int(v)", "deadLetter"),
                                "x",
                                "x",
                                "1")
                        .err())
                .hasSize(2)
                .endsWith("3 read, 1 duplicates, 1 failed, 1 written.");
    }

    @Test
    void eachCheckThatARecordFailsCountsAndOnlyTruePasses() throws IOException {
        String checks =
                "checks: [{name: positive, require: int(v) > 0}, {name: short, require: length(v) < 2, onFail: %s}, {name: calm, require: \"assert_true(v != 'x') IS NULL AND at < now() AND _offset > 0\"}]";
        Result result = preview(checks.formatted("count"), "1", "10", "-1", "x");

        assertThat(result.out()).hasSize(2);
        assertThat(result.err())
                .endsWith(
                        "Records that failed each check: positive 2, short 2, calm 1.",
                        "4 read, 2 rejected, 2 written.");
        assertThat(result.err().get(1))
                .contains("CheckFailed", "the check positive", "the check calm", "raises an error");
        assertThat(preview(checks.formatted("stop"), "1", "10"))
                .satisfies(
                        stopped -> assertThat(stopped.code()).isEqualTo(3),
                        stopped -> assertThat(stopped.err())
                                .last()
                                .asString()
                                .contains("CheckFailed", "offset 2", "short"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "m > 0 | names m",
                "n + 1 | write a condition",
                "sum(n) > 0 | write a condition",
                "rand() < 0.5 | remove what is random"
            })
    void aCheckThatIsNoConditionOnOneRecordIsRefused(String require, String says) throws IOException {
        Result result = preview("checks: [{name: a, require: '" + require + "'}]", "x");

        assertThat(result.code()).isEqualTo(2);
        assertThat(result.err()).singleElement().asString().contains("spec.checks[0].require", says);
    }

    private static String select(String expression, String onError) {
        return "transform: {select: [\"" + expression + " AS x\"], onError: " + onError + "}";
    }

    private static String record(String value) {
        return "{\"v\":\"" + value + "\",\"n\":0,\"at\":1700000000}";
    }

    private Result preview(String spec, String... values) throws IOException {
        return Result.preview(
                directory,
                SCHEMA,
                spec,
                Arrays.stream(values)
                        .map(FailedExpressionsTest::record)
                        .collect(joining("\n"))
                        .getBytes(UTF_8));
    }
}
