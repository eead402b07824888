package dev.weir.runtime.input.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.math.BigDecimal;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

/** Holds the shortcut against the full parser. */
class QuickJsonReaderTest {
    private static final List<String> TYPES = List.of(
            "string",
            "varchar(3)",
            "long",
            "int",
            "tinyint",
            "double",
            "float",
            "decimal(4,2)",
            "decimal(18,0)",
            "decimal(18,18)",
            "decimal(38,9)",
            "boolean",
            "binary",
            "date",
            "timestamp",
            "timestamp_ntz",
            "interval day to second",
            "long NOT NULL",
            "array<int>",
            "struct<a:int>");
    private static final List<String> NAMES =
            List.of("a", "a", "a", "b", "b", "é", "A", "other", "payload", "schema", "", "\\u0061");
    private static final List<String> VALUES = List.of(
            "null",
            "true",
            "false",
            "nul",
            "truex",
            "NaN",
            "-Infinity",
            "0",
            "-0",
            "-0.0",
            "0.00",
            "00",
            "01",
            "1.",
            ".5",
            "-",
            "+1",
            "1e",
            "1e+",
            "1E2",
            "1e-400",
            "1e400",
            "0e0",
            "99.99",
            "100.00",
            "1.230",
            "1.235",
            "127",
            "128",
            "2147483648",
            "20240101",
            "1700000000",
            "1700000000.5",
            "20240101120000",
            "999999999999999999",
            "9223372036854775807",
            "9223372036854775808",
            "0.123456789012345678",
            "0.1234567890123456789",
            "\"\"",
            "\"7\"",
            "\" 7 \"",
            "\"zoë😀\"",
            "\"?\"",
            "\"a\\nb\"",
            "\"a\tb\"",
            "\"\\ud800\"",
            "\"2024-02-30\"",
            "\"2024-01-02\"",
            "\"2024-01-02T03:04:05.678+01:00\"",
            "\"PT90S\"",
            "\"AQI=\"",
            "[1]",
            "{\"a\":1}",
            "{}");
    private static final List<String> SPACES = List.of("", "", "", "", " ", "\r\n\t");

    private final Random random = new Random(8);

    @Test
    void whateverItReadsIsWhatTheParserReads() {
        int read = 0;
        for (int round = 0; round < 300; round++) {
            StructType schema =
                    DeclaredSchema.parse("a %s, b %s, `é` %s".formatted(any(TYPES), any(TYPES), any(TYPES)));
            var parser = new JsonDecoder(schema, 4, JsonSpec.DEFAULTS, ZoneOffset.UTC);
            QuickJsonReader shortcut = shortcut(schema);
            for (int count = 0; count < 300; count++) {
                String message = message();
                Decoded flat = shortcut.read(message.getBytes(UTF_8));
                if (flat != null) {
                    read++;
                    assertThat(List.of(exactly(flat)))
                            .as("%s as %s", message, schema.toDDL())
                            .isEqualTo(parser.parse(message.getBytes(UTF_8)).stream()
                                    .map(QuickJsonReaderTest::exactly)
                                    .toList());
                }
            }
        }
        assertThat(read).isGreaterThan(20_000);
    }

    @Test
    void itReadsAnOrderInAnyOrderOfItsFields() {
        QuickJsonReader shortcut = shortcut(DeclaredSchema.parse("city string, amount decimal(10,2), at timestamp"));

        assertThat(Stream.of(
                                "{\"city\":\"Köln\",\"amount\":7.5,\"items\":2,\"at\":\"1970-01-01T00:00:01Z\"}",
                                " { \"at\" : \"1970-01-01T00:00:01Z\", \"amount\": 7.50, \"city\": \"Köln\" }\n")
                        .map(message -> exactly(shortcut.read(message.getBytes(UTF_8)))))
                .containsOnly("UTF8String Köln, Decimal 7.50, Long 1000000, null");
    }

    private static QuickJsonReader shortcut(StructType schema) {
        return new QuickJsonReader(schema, 4, new Times(null, null, ZoneOffset.UTC), new Undeclared());
    }

    private String message() {
        var message = new StringBuilder(IntStream.range(0, random.nextInt(1, 4))
                .mapToObj(field ->
                        any(SPACES) + '"' + any(NAMES) + '"' + any(SPACES) + ':' + any(SPACES) + value() + any(SPACES))
                .collect(Collectors.joining(",", any(SPACES) + "{", "}" + any(SPACES))));
        if (random.nextInt(8) == 0) {
            int at = random.nextInt(message.length() + 1);
            message.replace(
                    at, at + random.nextInt(2), any(List.of("", "{", "}", ",", ":", "\"", "\0", "-", "1", "{}")));
        }
        return message.toString();
    }

    private String value() {
        return random.nextInt(3) > 0
                ? any(VALUES)
                : BigDecimal.valueOf(random.nextLong() >> random.nextInt(64), random.nextInt(-2, 20))
                        .toString();
    }

    private String any(List<String> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    /** With each value's class, which Spark's generated code takes on trust. */
    private static String exactly(Decoded record) {
        return record instanceof Decoded.Fields fields
                ? Arrays.stream(fields.values())
                        .map(value -> value == null
                                ? "null"
                                : value.getClass().getSimpleName() + " "
                                        + (value instanceof byte[] bytes ? Arrays.toString(bytes) : value))
                        .collect(Collectors.joining(", "))
                : record.toString();
    }
}
