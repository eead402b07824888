package dev.weir.runtime.cli.audit;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.weir.runtime.common.time.Infinity;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.output.rows.RowJson;
import java.io.Serializable;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.TemporalAccessor;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;

/**
 * Normalizes a row's JSON, so that it is equal whichever sink has stored it, in whichever types. The columns' types say how to read each value.
 *
 * @param zone the zone of a time that has no offset
 * @param inADatabase whether text may have been stored as JSON, a time of day or an interval, which a database formats in its own way
 */
public record RowNormalizer(List<StructField> columns, ZoneId zone, boolean inADatabase) implements Serializable {

    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

    /** Text that is not a JSON object stays as it is, and so matches no row. */
    public JsonNode row(String json) {
        return struct(columns, parsed(NODES.textNode(json)));
    }

    private JsonNode struct(List<StructField> fields, JsonNode value) {
        if (!value.isObject()) {
            return value;
        }
        Map<String, JsonNode> byName = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        value.forEachEntry(byName::put);
        ObjectNode struct = NODES.objectNode();
        for (StructField field : fields) {
            JsonNode stored = byName.getOrDefault(field.name(), NODES.nullNode());
            struct.set(
                    field.name(),
                    of(field.dataType(), inADatabase ? hinted(TypeHint.of(field).sqlType(), stored) : stored));
        }
        return struct;
    }

    /** Normalizes text that the table stores in the SQL type of a {@link TypeHint}. */
    private static JsonNode hinted(String sqlType, JsonNode value) {
        if (value.isArray() && !sqlType.isEmpty() && !sqlType.equals("jsonb")) {
            return NODES.arrayNode()
                    .addAll(value.valueStream()
                            .map(each -> hinted(sqlType, each))
                            .toList());
        }
        try {
            return value.isNull()
                    ? value
                    : switch (sqlType) {
                        case "numeric" ->
                            NODES.textNode(new BigDecimal(value.asText())
                                    .stripTrailingZeros()
                                    .toPlainString());
                        case "time" ->
                            NODES.textNode(
                                    value.asText().matches("PT24H|24:00:00")
                                            ? "24:00"
                                            : LocalTime.parse(value.asText()).toString());
                        case "timetz" ->
                            NODES.textNode(OffsetTime.parse(value.asText()
                                            .replaceFirst("^24", "00")
                                            .replaceFirst("[+-][0-9]{2}$", "$0:00"))
                                    .withOffsetSameInstant(ZoneOffset.UTC)
                                    .toString());
                        case "interval" -> NODES.textNode(SqlTextNormalizer.interval(value.asText()));
                        case "jsonb" ->
                            value.isTextual() ? hinted(sqlType, JsonRows.EXACT.readTree(value.asText())) : value;
                        default -> value;
                    };
        } catch (NumberFormatException | DateTimeException | JsonProcessingException e) {
            return value;
        }
    }

    private JsonNode of(DataType type, JsonNode stored) {
        JsonNode value =
                DeclaredSchema.isNested(type) || (inADatabase && type instanceof StringType) ? parsed(stored) : stored;
        if (inADatabase && type instanceof StringType && value.isNumber()) {
            return NODES.textNode(value.decimalValue().stripTrailingZeros().toPlainString());
        }
        if (type instanceof StructType struct) {
            return struct(comparedIn(struct), value);
        }
        if (value.isArray()) {
            DataType element = type instanceof ArrayType array ? array.elementType() : DataTypes.StringType;
            return NODES.arrayNode()
                    .addAll(value.valueStream().map(each -> of(element, each)).toList());
        }
        if (value.isObject()) {
            Map<String, JsonNode> entries = new TreeMap<>();
            value.forEachEntry((key, each) ->
                    entries.put(key, of(type instanceof MapType map ? map.valueType() : DataTypes.StringType, each)));
            return NODES.objectNode().setAll(entries);
        }
        try {
            return value.isNull()
                    ? value
                    : scalar(type, value.isNumber() ? value.decimalValue().toPlainString() : value.asText());
        } catch (IllegalArgumentException | DateTimeException e) {
            return NODES.textNode(value.asText());
        }
    }

    /** Leaves out a point's {@code wkb}, in which Debezium repeats the coordinates as bytes. */
    private static List<StructField> comparedIn(StructType struct) {
        boolean isPoint = List.of(struct.fieldNames()).containsAll(List.of("x", "y", "wkb"));
        return Arrays.stream(struct.fields())
                .filter(field -> !(isPoint && field.name().equals("wkb")))
                .toList();
    }

    /** A database may hold a nested value as text, and text as JSON. */
    private static JsonNode parsed(JsonNode value) {
        try {
            return value.isTextual()
                            && (value.asText().startsWith("{") || value.asText().startsWith("["))
                    ? JsonRows.EXACT.readTree(value.asText())
                    : value;
        } catch (JsonProcessingException e) {
            return value;
        }
    }

    private JsonNode scalar(DataType type, String text) {
        if (type instanceof NumericType) {
            return NODES.rawValueNode(
                    new RawValue(number(type, text).stripTrailingZeros().toPlainString()));
        }
        if (type instanceof BooleanType && Set.of("true", "false").contains(text)) {
            return NODES.booleanNode(Boolean.parseBoolean(text));
        }
        Object infinite = Times.isTime(type) ? Infinity.parse(text, type instanceof DateType) : null;
        if (infinite != null) {
            return scalar(type, RowJson.ofValue(type, "UTC").apply(infinite).replace("\"", ""));
        }
        if (type instanceof TimestampType || type instanceof TimestampNTZType) {
            return NODES.textNode(time(type, SqlTextNormalizer.isoYear(text).replace(' ', 'T')));
        }
        if (type instanceof DateType) {
            return NODES.textNode(SqlTextNormalizer.isoYear(text).replaceFirst("T00:00:00(\\.0+)?(Z|\\+00:00)?$", ""));
        }
        if (type instanceof BinaryType) {
            byte[] bytes = text.startsWith("\\x")
                    ? HexFormat.of().parseHex(text.substring(2))
                    : Base64.getDecoder().decode(text);
            return NODES.textNode(
                    Base64.getEncoder().encodeToString(inADatabase ? SqlTextNormalizer.ofAnUnknownType(bytes) : bytes));
        }
        return NODES.textNode(inADatabase ? SqlTextNormalizer.range(text) : text);
    }

    private BigDecimal number(DataType type, String text) {
        if (type instanceof FloatType) {
            return new BigDecimal(Float.toString(Float.parseFloat(text)));
        }
        return type instanceof DoubleType ? BigDecimal.valueOf(Double.parseDouble(text)) : new BigDecimal(text);
    }

    private String time(DataType type, String text) {
        TemporalAccessor time =
                DateTimeFormatter.ISO_DATE_TIME.parseBest(text, OffsetDateTime::from, LocalDateTime::from);
        if (type instanceof TimestampNTZType) {
            return LocalDateTime.from(time).toString();
        }
        return (time instanceof LocalDateTime local ? local.atZone(zone).toInstant() : Instant.from(time)).toString();
    }
}
