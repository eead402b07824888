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
 * A field's default, as a message's schema gives it.
 *
 * @param sql the value as an SQL literal, or null if there is no simple default
 * @param sure false if Debezium may have made the value up for an expression: the type's zero, or a part of the expression's text
 */
public record FieldDefault(@Nullable String sql, boolean sure) {
    public static final FieldDefault NONE = new FieldDefault(null, false);

    private static final Pattern MADE_UP = Pattern.compile(
            "(?s)|\\{}|\\[]|[-0:.TZ]+|1970-01-01T[0:.]+Z|P[0.YMDTHS]+|.*::.*|(CURRENT_[A-Z]+|(SESSION_|SYSTEM_)?USER|LOCALTIME(STAMP)?)");

    /** Returns the default for a value in JSON. The names are those of the field's logical type. */
    public static FieldDefault of(JsonNode value, List<String> names) {
        if (value.isTextual()) {
            return new FieldDefault(
                    quoted(value.asText()), !MADE_UP.matcher(value.asText()).matches());
        }
        if (value.isBoolean()) {
            return new FieldDefault(value.asText(), value.asBoolean());
        }
        if (!value.isNumber()) {
            return NONE;
        }
        Optional<LogicalValue> time = names.stream()
                .filter(name -> value.isIntegralNumber())
                .flatMap(name -> LogicalValue.ofCount(name, value.asLong()).stream())
                .findFirst();
        return new FieldDefault(
                time.map(logical -> quoted(logical.text())).orElse(value.asText()), value.asDouble() != 0);
    }

    /** Returns the default for bytes. With a scale, they are the unscaled value of a decimal. */
    public static FieldDefault of(byte[] bytes, @Nullable Integer scale) {
        if (scale == null || bytes.length == 0) {
            return new FieldDefault("X'" + HexFormat.of().formatHex(bytes) + "'", bytes.length > 0);
        }
        var number = new BigDecimal(new BigInteger(bytes), scale);
        return Math.abs((long) scale) > DecimalType.MAX_PRECISION()
                ? NONE
                : new FieldDefault(
                        number.precision() > DecimalType.MAX_PRECISION()
                                ? quoted(number.toPlainString())
                                : number.toPlainString(),
                        number.signum() != 0);
    }

    /** Returns a string literal. It escapes a dollar before a brace, where Spark's parser would substitute a variable. */
    public static String quoted(String text) {
        return new Constant(UTF8String.fromString(text), DataTypes.StringType)
                .sql()
                .replace("${", "$\\u007b");
    }
}
