package dev.weir.e2e.local.conformance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.weir.e2e.local.support.SinkReader;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;

/**
 * A column of one type, with the values at which sinks go wrong.
 *
 * @param sentAs the source field's type. It is cast to the column's where JSON cannot hold every value.
 * @param values as JSON. The first is an ordinary one.
 */
record EdgeValues(String name, String ddl, String sentAs, List<JsonNode> values) {
    static final String NOT_UTF8 = base64(new byte[] {(byte) 0x81, 'a', 'b', 'c'});

    private static final String TIMES =
            "'2024-07-01T10:30:00Z', '1970-01-01T00:00:00Z', '1969-12-31T23:59:59.999999Z', '1970-01-01T00:00:00.000001Z', '2024-03-31T01:00:00Z',"
                    + " '2024-10-27T00:30:00Z', '2024-10-27T01:30:00Z', '2024-04-06T13:30:00Z', '2024-04-06T14:30:00Z', '1880-01-01T00:00:00.12Z', '0001-01-02T00:00:00Z', '9999-12-30T23:59:59.999999Z'";

    /** Their names are as awkward as every sink allows. */
    static final List<EdgeValues> SCALARS = List.of(
            of("select", "boolean", "true, false"),
            of("MixedCase", "tinyint", "1, -128, 127"),
            of("a.b", "smallint", "1, -32768, 32767"),
            of("back`tick", "int", "1, -2147483648, 2147483647"),
            of("quo\"te'", "bigint", "1, -9223372036854775808, 9223372036854775807, 9007199254740993"),
            new EdgeValues(
                    "é😀",
                    "float",
                    "string",
                    json("'1.5', '0.0', '-0.0', '0.1', '3.4028235E38', '1.4E-45', 'NaN', '-Infinity'")),
            new EdgeValues(
                    "per%cent",
                    "double",
                    "string",
                    json("'1.5', '0.0', '-0.0', '19.99', '1.7976931348623157E308', '4.9E-324', 'NaN', 'Infinity'")),
            of(
                    "what?",
                    "decimal(38,18)",
                    "1, '99999999999999999999.999999999999999999', '-99999999999999999999.999999999999999999', '0.000000000000000001', 0"),
            new EdgeValues("$1", "string", "binary", texts()),
            of("day", "date", "'2024-07-01', '1970-01-01', '1969-12-31', '1582-10-10', '0001-01-01', '9999-12-31'"),
            of("at", "timestamp", TIMES),
            of(
                    "wall-clock",
                    "timestamp_ntz",
                    TIMES.replace("Z", "") + ", '2024-03-31T02:30:00', '2024-10-27T02:30:00'"),
            of("bytes", "binary", "'AQ==', '', 'AP8=', 'XHg0MQ==', " + NOT_UTF8));

    static final List<EdgeValues> NESTED = List.of(
            new EdgeValues(
                    "list",
                    "array<string>",
                    "array<binary>",
                    json("['YQ=='], [], [null, '', 'Ilws'], [" + NOT_UTF8 + "]")),
            of(
                    "struct",
                    "struct<n:decimal(38,0),at:timestamp,xs:array<double>>",
                    "{'n': 1, 'xs': []}, {}, {'n': '99999999999999999999999999999999999999', 'at': '2024-10-27T01:30:00Z', 'xs': [0.1, 1e300]}"),
            of("by_day", "map<date,binary>", "{'2024-07-01': 'AQ=='}, {}, {'1969-12-31': null, '9999-12-31': 'AP8='}"),
            of(
                    "by_bytes",
                    "map<binary,timestamp_ntz>",
                    "{'AQ==': '2024-07-01T10:30:00'}, {'AP8=': '2024-03-31T02:30:00'}"));

    static final List<EdgeValues> INTERVALS = List.of(
            of("took", "interval day to second", "'PT90S', 'PT-0.000001S', 'P100000DT1H'"),
            of("age", "interval year to month", "'P1Y2M', 'P-1M', 'P0M'"));

    static EdgeValues of(String name, String ddl, String values) {
        return new EdgeValues(name, ddl, ddl, json(values));
    }

    DataType type() {
        return DataType.fromDDL(ddl);
    }

    String quoted() {
        return "`" + name.replace("`", "``") + "`";
    }

    /** Every value, and null. */
    List<JsonNode> all() {
        return Stream.concat(values.stream(), Stream.of(NullNode.getInstance())).toList();
    }

    private static List<JsonNode> texts() {
        return json(Stream.of(
                                "plain",
                                "",
                                " ",
                                " padded ",
                                "null",
                                "a/b=c%2F:*?#[x]+",
                                "\"'\\,{}\n\t",
                                "é😀\u2028",
                                "a\0b",
                                "__HIVE_DEFAULT_PARTITION__",
                                "007",
                                "x".repeat(300))
                        .map(text -> base64(text.getBytes(UTF_8)))
                        .collect(joining(", "))
                + ", " + NOT_UTF8 + ", " + base64(new byte[] {(byte) 0x82, 'a', 'b', 'c'}));
    }

    private static String base64(byte[] bytes) {
        return "'" + Base64.getEncoder().encodeToString(bytes) + "'";
    }

    private static List<JsonNode> json(String values) {
        return SinkReader.parse("[" + values.replace('\'', '"') + "]")
                .valueStream()
                .toList();
    }
}
