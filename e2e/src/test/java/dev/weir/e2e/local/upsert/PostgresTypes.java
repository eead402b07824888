package dev.weir.e2e.local.upsert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** PostgreSQL's types with some values of each, and how a value that a sink shows is written in SQL again. */
final class PostgresTypes {
    static final String DECLARATIONS = """
            CREATE EXTENSION IF NOT EXISTS hstore;
            DO $$ BEGIN CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE DOMAIN positive AS int CHECK (VALUE > 0); CREATE TYPE floatrange AS RANGE (subtype = float8);
            EXCEPTION WHEN duplicate_object THEN END $$""";

    private static final String TEXT = "(SELECT string_agg(md5(i || '%d'), '') FROM generate_series(1, 80) i)";

    /** Each line has a type, its traits, and its values. Debezium sends no array of the type with a, and with b the bytes of its text. */
    private static final String ALL = """
            boolean | | true | false
            smallint | | -32768 | %d
            integer | | 2147483647 | %d
            bigint | | -9223372036854775808 | %d
            real | | 1.1 | NaN | %d.5 | 1e20
            double precision | | 0.1 | -Infinity | %d.25 | 1e-7
            numeric | | 1e45 | -0.125 | %d
            numeric(12,2) | | -26588.24 | %d.5
            numeric(50,10) | | 1e30 | %d.5
            money | a | -1234.5 | %d
            text | | it's "é" 😀 | a\\b | n%d
            varchar(8) | | v%d
            char(6) | | c%d
            "char" | | x | y
            name | a | n%d
            bytea | | \\x00ff5c | b%d
            date | | 1900-01-01 | 2024-02-29
            time | | 00:00:00.001 | 23:59:59
            time(3) | | 10:00:00.5
            timetz | | 10:00:01+00
            timestamp | | 1969-12-31 23:59:59.000001 | 2024-03-01
            timestamp(3) | | 2024-03-01 10:00:00.123
            timestamptz | | 2024-03-01 00:30:00.123456+05:30
            interval | a | 1 year 2 mons -3 days 04:05:06.789 | %d seconds
            uuid | | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 | 00000000-0000-4000-8000-000000000001
            json | | {"k":[%d,2.50]} | "text"
            jsonb | | {"k": [%d, 2.50]} | null | "text"
            jsonpath | b | $.a[%d]
            xml | a | <a>%d</a>
            bit(1) | a | 0 | 1
            bit(12) | a | 000000000000 | 000100000010
            varbit | a | 1 | 100000101
            inet | | 10.0.0.1 | ::1/64
            cidr | | 10.0.0.0/8
            macaddr | | 08:00:2b:01:02:03
            macaddr8 | | 08:00:2b:01:02:03:04:05
            point | a | (1.5,%d)
            line | b | {1,2,%d}
            lseg | b | [(1,2),(3,%d)]
            box | b | (1e20,2.5),(3,%d)
            path | b | [(1,2),(3,%d)]
            polygon | b | ((1,2),(3,4),(%d,0))
            circle | b | <(1,2),%d>
            tsvector | | a:1 b%d
            tsquery | b | a & b%d
            int4range | | [-1,%d) | empty
            int8range | | [-1,%d)
            numrange | | [-1.0,%d]
            tsrange | | [2020-01-01,)
            tstzrange | | [2020-01-01 00:00+02,2021-01-01 00:00Z)
            daterange | | [2020-01-01,2021-01-01)
            int4multirange | b | {[-9,-5),[-2,%d)}
            oid | | 4000000000 | %d
            pg_lsn | b | 16/B374D848
            regclass | b | pg_class
            xid8 | b | %d
            tid | b | (%d,2)
            pg_snapshot | b | 10:20:10,14
            hstore | | a=>%d,b=>NULL
            mood | | sad | ok
            positive | | 1%d
            floatrange | b | [-1,%d)""";

    /** Values that are stored out of line. Debezium has a placeholder for these. */
    private static final Map<String, String> LARGE = Map.of(
            "text", TEXT,
            "bytea", "convert_to(" + TEXT + ", 'UTF8')",
            "jsonb", "jsonb_build_object('large', " + TEXT + ")",
            "xml", "xmlelement(name a, " + TEXT + ")",
            "hstore", "hstore('large', " + TEXT + ")",
            "path", "(SELECT '[' || string_agg('(' || i || ',%d)', ',') || ']' FROM generate_series(1, 200) i)::path");

    private static final Set<String> ARRAYS_WITH_A_PLACEHOLDER =
            Set.of("integer", "bigint", "text", "bytea", "date", "uuid", "jsonb");

    private PostgresTypes() {}

    record Type(String element, boolean array, boolean asBytes, List<String> values) {
        String sql() {
            return element + (array ? "[]" : "");
        }

        /** Whether Debezium sends a null for a value of it that is unchanged, and stored out of line. */
        boolean mayComeAsNull() {
            return array ? !ARRAYS_WITH_A_PLACEHOLDER.contains(element) : element.matches("numeric.*|varbit|bit.*");
        }

        /** With {@code anyLarge}, also large values that Debezium sends only with the whole old row. */
        String draw(Random random, boolean anyLarge) {
            String one =
                    "CAST(" + quoted(values.get(random.nextInt(values.size())).formatted(random.nextInt(9999))) + " AS "
                            + element + ")";
            boolean large = random.nextInt(4) == 0;
            if (!array) {
                return large && LARGE.containsKey(element)
                        ? LARGE.get(element).formatted(random.nextInt(9999))
                        : large && anyLarge && element.equals("numeric") ? "repeat('123456789', 600)::numeric" : one;
            }
            return large && (anyLarge || ARRAYS_WITH_A_PLACEHOLDER.contains(element)) && random.nextInt(3) == 0
                    ? "array_fill(" + one + ", ARRAY[600])"
                    : random.nextInt(5) == 0 ? "CAST('{}' AS " + sql() + ")" : "ARRAY[" + one + "]";
        }

        /** The function reads the sink's text for bytes. */
        String literalOf(JsonNode cell, Function<String, byte[]> bytes) {
            String elements = array && cell.isArray()
                    ? cell.valueStream().map(each -> scalar(each, bytes)).collect(joining(", ", "ARRAY[", "]"))
                    : null;
            return cell.isNull() || cell.isMissingNode()
                    ? "CAST(NULL AS " + sql() + ")"
                    : array ? "CAST(" + elements + " AS " + sql() + ")" : scalar(cell, bytes);
        }

        private String scalar(JsonNode cell, Function<String, byte[]> bytes) {
            String text = cell.asText();
            if (asBytes || (array && element.equals("positive"))) {
                text = new String(bytes.apply(text), UTF_8);
            }
            return "CAST("
                    + switch (element) {
                        case "bytea" -> quoted("\\x" + HexFormat.of().formatHex(bytes.apply(text)));
                        case "bit(1)" -> text.equals("true") ? "B'1'" : "B'0'";
                        case "bit(12)", "varbit" ->
                            quoted(bits(BitSet.valueOf(bytes.apply(text)), element.equals("varbit") ? 0 : 12));
                        case "point" ->
                            quoted("(" + cell.get("x").asText() + ","
                                    + cell.get("y").asText() + ")");
                        case "hstore" ->
                            "(SELECT hstore(array_agg(key), array_agg(value)) FROM json_each_text(" + quoted(text)
                                    + "))";
                        default -> quoted(text);
                    }
                    + " AS " + element + ")";
        }
    }

    /** Each type, and its array if Debezium sends that. */
    static List<Type> all() {
        return ALL.lines()
                .flatMap(line -> {
                    List<String> parts =
                            Arrays.stream(line.split("\\|")).map(String::strip).toList();
                    return Stream.of(false, true)
                            .filter(array -> !array || !parts.get(1).equals("a"))
                            .map(array -> new Type(
                                    parts.get(0), array, parts.get(1).equals("b"), parts.subList(2, parts.size())));
                })
                .toList();
    }

    static Type named(String sql) {
        return all().stream()
                .filter(type -> type.sql().equals(sql))
                .findFirst()
                .orElseGet(() -> new Type(sql, false, false, List.of("%d.5")));
    }

    private static String bits(BitSet set, int length) {
        int count = Math.max(length, set.length());
        return IntStream.range(0, count)
                .mapToObj(place -> set.get(count - 1 - place) ? "1" : "0")
                .collect(joining());
    }

    static String quoted(String text) {
        return "'" + text.replace("'", "''") + "'";
    }
}
