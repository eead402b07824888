package dev.weir.runtime.input.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.JsonSpec;
import dev.weir.api.spec.TextOptions;
import dev.weir.runtime.input.format.Decoding;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JsonValuesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '\'', textBlock = """
            long | "7" | 7
            long | 7.0 | 7
            long | 7e0 | 7
            long | " 70e-1 " | 7
            long | -9223372036854775808 | -9223372036854775808
            long | 0e999999999 | 0
            byte | -128 | -128
            double | "1.5" | 1.5
            float | 0.1 | 0.1
            decimal(20,2) | 12345678901234567.89 | 12345678901234567.89
            decimal(4,2) | "12.5000" | 12.50
            decimal(2,2) | 0 | 0.00
            boolean | "TRUE" | true
            boolean | 0 | false
            string | 1.50 | "1.50"
            string | {"a": [1.50, "é", null]} | "{\\"a\\":[1.50,\\"é\\",null]}"
            string | "what?" | "what?"
            varchar(2) | "😀é" | "😀é"
            binary | "AP8=" | "AP8="
            date | "2024-02-29" | "2024-02-29"
            date | 19782 | "2024-02-29"
            timestamp_ntz | "2024-02-29 19:00" | "2024-02-29T19:00:00.000000"
            interval day to second | "PT90S" | "INTERVAL \'\'0 00:01:30\'\' DAY TO SECOND"
            interval day to second | "INTERVAL '-1 02:03:04.5' DAY TO SECOND" | "INTERVAL \'\'-1 02:03:04.5\'\' DAY TO SECOND"
            array<array<int>> | [[1, null], null, []] | [[1,null],null,[]]
            map<int,string> | {"1": "a", "2": null, "1.0": "b"} | {"1":"b","2":null}
            struct<a:int,b:struct<c:string>> | {"A": "1", "b": {"c": 2, "d": [3]}} | {"a":1,"b":{"c":"2"}}
            struct<a:int> | {} | {"a":null}
            long | null | null
            """)
    void aValueThatFitsIsReadExactly(String type, String value, String expected) {
        assertThat(Decoding.json("v " + type, "{\"v\":" + value + "}"))
                .containsExactly("{\"v\":" + expected.replace("''", "'") + "}");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '\'', textBlock = """
            long | 7.5 | field v holds "7.5", which is not a whole number
            long | "seven" | field v holds "seven", which is not a number
            long | "" | field v holds "", which is not a number
            long | true | not a number
            long | 9223372036854775808 | out of range for bigint
            long | 1e999999999 | out of range
            long | 1e-999999999 | not a whole number
            long | [1] | field v holds an array where bigint is declared
            int | 2147483648 | out of range for int
            double | NaN | not a finite number
            double | 9007199254740993 | more digits than a double keeps
            float | 16777217 | more digits than a float keeps
            double | "Infinity" | not a finite number
            double | "1d" | not a finite number
            double | 1e999 | not finite
            float | 1e39 | not finite
            decimal(4,2) | 123.4 | out of range
            decimal(4,2) | 1.005 | more decimal places
            decimal(4,2) | 1e-999999999 | more decimal places
            boolean | "maybe" | neither true nor false
            string | "\\ud800" | half of a surrogate pair
            varchar(2) | "abc" | longer than the declared 2
            binary | "*" | not Base64
            date | "2023-02-29" | not a real date
            date | "2024-02-29T10:00:00Z" | has a time of day
            date | 99240229 | outside the years
            timestamp | "03/04/2024" | ambiguous
            timestamp | 20240229 | ambiguous
            timestamp | 20240229190000 | ambiguous
            timestamp | "2024-02-29 25:00:00" | not a real time
            timestamp | "2024-02-29 10:00:00 PST" | not a real time
            timestamp | "soon" | not a time in a known form
            timestamp | 1e999999999 | outside the years
            array<struct<a:int>> | [{"a": 1}, {"a": "x"}] | field v[1].a holds "x"
            map<int,int> | {"x": 1} | field v["x"] holds "x"
            struct<a:int NOT NULL> | {} | field v.a is null or missing
            long NOT NULL | null | field v is null or missing
            """)
    void aValueThatDoesNotFitIsRejectedByName(String type, String value, String message) {
        assertThat(Decoding.json("v " + type, "{\"v\":" + value + "}"))
                .singleElement()
                .asString()
                .contains(": field v", message);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "1700000000",
                "1700000000000",
                "1700000000000000",
                "1700000000000000000",
                "\"1700000000\"",
                "1700000000.0",
                "1.7e12"
            })
    void anEpochNumbersUnitFollowsFromItsSize(String value) {
        assertThat(time(value, JsonSpec.DEFAULTS, "Asia/Tokyo")).isEqualTo("2023-11-14T22:13:20.000000Z");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "2024-03-01T00:30:00+05:30", "2024-03-01T00:30:00+0530", "2024-02-29 19:00:00",
                        "2024-02-29T19:00:00.000000000Z",
                "2024-02-29 19:00:00 UTC", "Thu, 29 Feb 2024 19:00:00 GMT", "2024/02/29 19:00",
                        "2024-02-29 20:00:00+01",
                "2024-02-29T20:00:00+01:00[Europe/Paris]", "2024-02-29 11:00:00 -0800 PST"
            })
    void theUsualSpellingsOfATimeAgreeWhateverTheHostsZone(String text) {
        assertThat(time('"' + text + '"', JsonSpec.DEFAULTS, "UTC")).isEqualTo("2024-02-29T19:00:00.000000Z");
    }

    @Test
    void aDeclaredUnitPatternOrZoneDecides() {
        var millis = new JsonSpec(null, TextOptions.TimestampUnit.MILLISECONDS, null, null);
        var dayFirst = new JsonSpec(null, null, "dd/MM/yyyy", null);

        assertThat(time("1700000000", millis, "UTC")).isEqualTo("1970-01-20T16:13:20.000000Z");
        assertThat(time("1700000000.123456", JsonSpec.DEFAULTS, "UTC")).isEqualTo("2023-11-14T22:13:20.123456Z");
        assertThat(time("\"03/04/2024\"", dayFirst, "UTC")).isEqualTo("2024-04-03T00:00:00.000000Z");
        assertThat(time("\"31/02/2024\"", dayFirst, "UTC")).contains("not a real time");
        assertThat(time("20240229", new JsonSpec(null, null, "yyyyMMdd", null), "UTC"))
                .isEqualTo("2024-02-29T00:00:00.000000Z");
        assertThat(time("\"2024-02-29 07:00\"", new JsonSpec(null, null, "yyyy-MM-dd hh:mm", null), "UTC"))
                .contains("not a real time");
        assertThat(time("\"2024-07-01 12:00:00\"", JsonSpec.DEFAULTS, "Europe/Berlin"))
                .isEqualTo("2024-07-01T10:00:00.000000Z");
    }

    private static String time(String value, JsonSpec options, String zone) {
        return Decoding.json("v timestamp", options, zone, ("{\"v\":" + value + "}").getBytes(UTF_8))
                .get(0)
                .replaceAll("\\{\"v\":\"(.*)\"}", "$1");
    }
}
