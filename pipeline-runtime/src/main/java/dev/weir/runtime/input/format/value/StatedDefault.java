package dev.weir.runtime.input.format.value;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.spark.expression.Constant;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * A field's default, as its schema states it.
 *
 * @param sql the value as a constant, or null if there is none that is plain
 * @param sure false for what Debezium states in the place of an expression: the type's zero, or a part of the expression's text
 */
public record StatedDefault(@Nullable String sql, boolean sure) {
    public static final StatedDefault NONE = new StatedDefault(null, false);

    private static final Pattern MADE_UP = Pattern.compile(
            "(?s)|\\{}|\\[]|[-0:.TZ]+|1970-01-01T[0:.]+Z|P[0.YMDTHS]+|.*::.*|(CURRENT_[A-Z]+|(SESSION_|SYSTEM_)?USER|LOCALTIME(STAMP)?)");

    /** For a value that is sent as JSON would have it. The names are those of its logical type. */
    public static StatedDefault of(JsonNode value, List<String> names) {
        if (value.isTextual()) {
            return new StatedDefault(
                    quoted(value.asText()), !MADE_UP.matcher(value.asText()).matches());
        }
        if (value.isBoolean()) {
            return new StatedDefault(value.asText(), value.asBoolean());
        }
        if (!value.isNumber()) {
            return NONE;
        }
        Optional<Stated> time = names.stream()
                .filter(name -> value.isIntegralNumber())
                .flatMap(name -> Stated.ofCount(name, value.asLong()).stream())
                .findFirst();
        return new StatedDefault(
                time.map(stated -> quoted(stated.text())).orElse(value.asText()), value.asDouble() != 0);
    }

    /** With a scale, the bytes are the digits of a decimal. */
    public static StatedDefault of(byte[] bytes, @Nullable Integer scale) {
        if (scale == null || bytes.length == 0) {
            return new StatedDefault("X'" + HexFormat.of().formatHex(bytes) + "'", bytes.length > 0);
        }
        var number = new BigDecimal(new BigInteger(bytes), scale);
        return Math.abs((long) scale) > DecimalType.MAX_PRECISION()
                ? NONE
                : new StatedDefault(
                        number.precision() > DecimalType.MAX_PRECISION()
                                ? quoted(number.toPlainString())
                                : number.toPlainString(),
                        number.signum() != 0);
    }

    /** Spark's parser would put its own variables in the place of a dollar and braces. */
    public static String quoted(String text) {
        return new Constant(UTF8String.fromString(text), DataTypes.StringType)
                .sql()
                .replace("${", "$\\u007b");
    }
}
