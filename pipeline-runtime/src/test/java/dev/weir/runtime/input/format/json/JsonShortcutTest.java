package dev.weir.runtime.input.format.json;

import static dev.weir.runtime.input.format.Decoding.exactly;
import static dev.weir.runtime.input.format.ShortcutTrial.TYPES;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.math.BigDecimal;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

/** Holds the shortcut against the full parser. */
class JsonShortcutTest {
    private static final List<String> NAMES =
            List.of("a", "a", "a", "b", "b", "é", "A", "other", "payload", "schema", "", "\\u0061");
    private static final List<String> KEYS = List.of("1", "1", "01", "2", "k", "\\n");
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
            "\"\\ud83d\\uDE00 is \\\"long\\\" enough\\\\\"",
            "\"\\/\\b\\f\\r\\t\\u0000\\u00e9\\u20AC\"",
            "\"\\u0037\"",
            "\"\\x\"",
            "\"\\u12\"",
            "\"\\ude00\\ud83d\"",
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
        for (int round = 0; round < 500; round++) {
            StructType schema =
                    DeclaredSchema.parse("a %s, b %s, `é` %s".formatted(any(TYPES), any(TYPES), any(TYPES)));
            boolean keepsValues = round % 4 == 0;
            for (int count = 0; count < 20; count++) {
                read += compare(schema, keepsValues);
            }
        }
        assertThat(read).isGreaterThan(20_000);
    }

    /** Returns how many of some messages the shortcut could read. */
    private int compare(StructType schema, boolean keepsValues) {
        var parser = new JsonDecoder(schema, 4, JsonSpec.DEFAULTS, ZoneOffset.UTC);
        var undeclared = new Undeclared();
        if (keepsValues) {
            parser.undeclared().keepValues();
            undeclared.keepValues();
        }
        JsonShortcut shortcut = shortcut(schema, undeclared);
        int read = 0;
        for (int count = 0; count < 15; count++) {
            String message = message(schema);
            Decoded quick = shortcut.read(message.getBytes(UTF_8));
            if (quick != null) {
                read++;
                assertThat(exactly(new Object[] {quick}) + undeclared.names())
                        .as("%s as %s", message, schema.catalogString())
                        .isEqualTo(exactly(parser.parse(message.getBytes(UTF_8)).toArray())
                                + parser.undeclared().names());
            }
        }
        return read;
    }

    @Test
    void itReadsAnOrderInAnyOrderOfItsFields() {
        JsonShortcut shortcut = shortcut(
                DeclaredSchema.parse("to struct<city:string>, amount decimal(10,2), at array<timestamp>"),
                new Undeclared());

        assertThat(Stream.of(
                                "{'to':{'city':'Köln'},'amount':7.5,'items':[{}],'at':['1970-01-01T00:00:01Z']}",
                                " { 'at' : [ '1970-01-01T00:00:01Z' ], 'amount': 7.50, 'to': {'city': 'K\\u00f6ln'} }\n")
                        .map(message ->
                                exactly(shortcut.read(message.replace('\'', '"').getBytes(UTF_8)))))
                .containsOnly("[[UTF8String Köln], Decimal 7.50, [Long 1000000], null]");
    }

    private static JsonShortcut shortcut(StructType schema, Undeclared undeclared) {
        return new JsonShortcut(schema, 4, new Times(null, null, ZoneOffset.UTC), undeclared);
    }

    private String message(StructType schema) {
        var message = new StringBuilder(object(schema));
        if (random.nextInt(8) == 0) {
            int at = random.nextInt(message.length() + 1);
            message.replace(
                    at,
                    at + random.nextInt(2),
                    any(List.of("", "{", "}", "[", "]", "\\", ",", ":", "\"", "\0", "-", "1", "{}")));
        }
        return message.toString();
    }

    private String object(DataType type) {
        return Stream.generate(() -> any(type instanceof MapType ? KEYS : NAMES))
                .limit(random.nextInt(4))
                .map(name -> any(SPACES) + '"' + name + '"' + any(SPACES) + ':' + value(typeOf(name, type)))
                .collect(Collectors.joining(",", any(SPACES) + "{", "}" + any(SPACES)));
    }

    private DataType typeOf(String name, DataType holder) {
        if (holder instanceof StructType struct && List.of(struct.fieldNames()).contains(name)) {
            return struct.apply(name).dataType();
        }
        if (holder instanceof MapType map) {
            return map.valueType();
        }
        return random.nextInt(6) == 0 ? new ArrayType(new StructType(), true) : DataTypes.StringType;
    }

    /** Mostly of the type's shape. */
    private String value(DataType type) {
        if (!DeclaredSchema.isNested(type) || random.nextInt(8) == 0) {
            return any(SPACES) + scalar() + any(SPACES);
        }
        return type instanceof ArrayType array
                ? Stream.generate(() -> value(array.elementType()))
                        .limit(random.nextInt(3))
                        .collect(Collectors.joining(",", "[", "]"))
                : object(type);
    }

    private String scalar() {
        return random.nextInt(3) > 0
                ? any(VALUES)
                : BigDecimal.valueOf(random.nextLong() >> random.nextInt(64), random.nextInt(-2, 20))
                        .toString();
    }

    private String any(List<String> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
