package dev.weir.runtime.input.format.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.DebeziumSpec;
import dev.weir.api.spec.TextOptions;
import dev.weir.runtime.common.time.Infinity;
import dev.weir.runtime.input.format.value.LogicalValue;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.Numbers;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.format.value.Times;
import java.io.IOException;
import java.time.LocalDate;
import java.util.Base64;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.FractionalType;
import org.jspecify.annotations.Nullable;

/** Reads the values that only Debezium sends, or that mean something else when Debezium sends them. */
public final class DebeziumValues {
    /** A smaller count may be milliseconds before March 1973 or microseconds, so its unit is ambiguous. */
    private static final long MIN_UNAMBIGUOUS_COUNT = 100_000_000_000L;

    private static final Pattern BASE64 =
            Pattern.compile("(?=.)(?:[A-Za-z0-9+/]{4})*+(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?");
    private static final Set<String> NOT_FINITE = Set.of("NaN", "Infinity", "-Infinity");

    /** The day counts that Debezium sends for PostgreSQL's infinite dates. They overflow an int, in one way from the log and in another in a snapshot. */
    private static final Map<Long, Integer> INFINITE_DAYS = Map.of(
            -2_147_472_692L,
            Infinity.LAST_DAY,
            -2_147_472_691L,
            Infinity.FIRST_DAY,
            LocalDate.of(-1_701_532, 4, 5).toEpochDay(),
            Infinity.LAST_DAY,
            LocalDate.of(-1_711_471, 7, 22).toEpochDay(),
            Infinity.FIRST_DAY);

    /** The counts for infinite timestamps. Later releases of Debezium send the largest and the smallest long. */
    private static final Map<Long, Long> INFINITE_MICROS = Map.of(
            Infinity.LAST_MICROS,
            Infinity.LAST_MICROS,
            Infinity.FIRST_MICROS,
            Infinity.FIRST_MICROS,
            Long.MAX_VALUE,
            Infinity.LAST_MICROS,
            Long.MIN_VALUE,
            Infinity.FIRST_MICROS);

    private final DebeziumSpec.@Nullable DecimalHandling decimals;
    private final boolean hasUnit;
    private boolean hasSchema;

    public DebeziumValues(DebeziumSpec spec, TextOptions options) {
        this.decimals = spec.decimalHandling();
        this.hasUnit = options.timestampUnit() != null;
    }

    /** Sets whether the next message has a schema. Without one, a decimal has no scale and a time has no unit. */
    public void setHasSchema(boolean present) {
        hasSchema = present;
    }

    /** Returns Spark's internal value or a {@link Mismatch}. For a value that follows the usual rules, returns null and does not move the parser. */
    @Nullable
    Object read(DataType type, ScalarReader reader, JsonParser parser) throws IOException {
        if (Times.isTime(type)) {
            return time(type instanceof DateType, parser);
        }
        if (!(type instanceof FractionalType)) {
            return null;
        }
        if (!(type instanceof DecimalType)
                && parser.currentToken().isScalarValue()
                && NOT_FINITE.contains(parser.getText())) {
            return type instanceof FloatType
                    ? (Object) Float.valueOf(parser.getText())
                    : (Object) Double.valueOf(parser.getText());
        }
        if (hasSchema) {
            return null;
        }
        if (parser.isExpectedStartObjectToken()) {
            String json = JsonValues.copy(parser);
            JsonNode struct = JsonSampler.TREES.readTree(json);
            return struct.path("scale").isInt()
                    ? decimal(struct.path("value").asText(), struct.get("scale").asInt(), reader)
                    : reader.unexpected("an object");
        }
        return parser.hasToken(JsonToken.VALUE_STRING) ? text(parser.getText(), type, reader) : null;
    }

    private @Nullable Object text(String text, DataType type, ScalarReader reader) {
        if (decimals == DebeziumSpec.DecimalHandling.STRING
                || !BASE64.matcher(text).matches()) {
            return null;
        }
        if (decimals == null && Numbers.parse(text) != null) {
            return Mismatch.of(
                    text, "is both a number and Base64; set source.debezium.decimalHandling as the connector has it");
        }
        return type instanceof DecimalType declared
                ? decimal(text, declared.scale(), reader)
                : Mismatch.of(text, "is a decimal in Base64 with no scale; declare it with the column's own scale");
    }

    private static Object decimal(String base64, int scale, ScalarReader reader) {
        try {
            return reader.read(LogicalValue.decimal(Base64.getDecoder().decode(base64), scale, base64, false));
        } catch (IllegalArgumentException e) {
            return Mismatch.of(base64, "is not a decimal in Base64");
        }
    }

    private @Nullable Object time(boolean date, JsonParser parser) throws IOException {
        if (parser.hasToken(JsonToken.VALUE_STRING)) {
            return Infinity.parse(parser.getText(), date);
        }
        Long count = count(parser);
        if (count == null) {
            return null;
        }
        if (date) {
            return INFINITE_DAYS.get(count);
        }
        if (INFINITE_MICROS.containsKey(count)) {
            return INFINITE_MICROS.get(count);
        }
        return hasSchema || hasUnit || count == 0 || Math.abs(count) >= MIN_UNAMBIGUOUS_COUNT
                ? null
                : Mismatch.of(
                        count.toString(),
                        "could count milliseconds or microseconds; set timestampUnit, or have the converter send schemas");
    }

    private static @Nullable Long count(JsonParser parser) throws IOException {
        LogicalValue logical = JsonValues.logical(parser);
        if (logical != null) {
            return logical.raw() instanceof Long count ? count : null;
        }
        return new JsonTokenScalar(parser).hasDigits() ? parser.getLongValue() : null;
    }
}
