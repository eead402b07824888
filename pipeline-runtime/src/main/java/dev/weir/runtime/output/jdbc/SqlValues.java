package dev.weir.runtime.output.jdbc;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.weir.runtime.common.time.Infinity;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.common.time.TimestampEncoder;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.rows.RowJson;
import java.time.LocalDate;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.YearMonthIntervalType;

/** Maps Spark's types to the column types that Weir creates, and Spark's values to text that PostgreSQL parses. */
final class SqlValues {
    private static final Pattern NUMERIC = Pattern.compile("numeric\\(([12]?[0-9]|3[0-8]),([0-9]+)\\)");

    private SqlValues() {}

    /** A type hint applies only to text, and to arrays of scalars. */
    static String typeFor(StructField column) {
        TypeHint hint = TypeHint.of(column);
        DataType type = column.dataType();
        if (hint.array() && type instanceof ArrayType array && !DeclaredSchema.isNested(array.elementType())) {
            return typeFor(array.elementType(), hint) + "[]";
        }
        return typeFor(type, hint);
    }

    private static String typeFor(DataType type, TypeHint hint) {
        return type instanceof StringType && !hint.sqlType().isEmpty() ? hint.sqlType() : typeFor(type);
    }

    /** Returns the numeric type that {@link #typeFor} maps to this column type. */
    static Optional<DataType> numberOf(String typeName) {
        Matcher numeric = NUMERIC.matcher(typeName);
        if (numeric.matches() && Integer.parseInt(numeric.group(2)) <= Integer.parseInt(numeric.group(1))) {
            return Optional.of(new DecimalType(Integer.parseInt(numeric.group(1)), Integer.parseInt(numeric.group(2))));
        }
        return Stream.of(DataTypes.ShortType, DataTypes.IntegerType, DataTypes.LongType, DataTypes.FloatType)
                .filter(type -> typeFor(type).equals(typeName))
                .findFirst();
    }

    static String typeFor(DataType type) {
        if (type instanceof DecimalType decimal) {
            return "numeric(" + decimal.precision() + "," + decimal.scale() + ")";
        }
        if (type instanceof DayTimeIntervalType || type instanceof YearMonthIntervalType) {
            return "interval";
        }
        return switch (type.typeName()) {
            case "boolean", "integer", "date" -> type.typeName();
            case "byte", "short" -> "smallint";
            case "long" -> "bigint";
            case "float" -> "real";
            case "double" -> "double precision";
            case "binary" -> "bytea";
            case "timestamp" -> "timestamptz";
            case "timestamp_ntz" -> "timestamp";
            default -> DeclaredSchema.isNested(type) ? "jsonb" : "text";
        };
    }

    /** The conversion returns a {@link String}. */
    static Conversion text(DataType type, String timeZone) {
        if (DeclaredSchema.isNested(type)) {
            return RowJson.ofValue(type, timeZone)::apply;
        }
        if (type instanceof DayTimeIntervalType) {
            return micros -> micros + " microseconds";
        }
        if (type instanceof YearMonthIntervalType) {
            return months -> months + " months";
        }
        return switch (type.typeName()) {
            case "binary" -> bytes -> "\\x" + HexFormat.of().formatHex((byte[]) bytes);
            case "date" -> time(days -> LocalDate.ofEpochDay((Integer) days));
            case "timestamp" -> timestampText();
            case "timestamp_ntz" -> time(micros -> Micros.toWallClock((Long) micros));
            default -> Object::toString;
        };
    }

    /** Formats a timestamp as {@link java.time.Instant} does, with 0, 3 or 6 digits of fraction. */
    private static Conversion timestampText() {
        var times = new TimestampEncoder();
        return time(micros -> {
            byte[] text = times.encode((Long) micros, 0, 1);
            int end = text.length
                    - 1
                    - ((Long) micros % Micros.PER_SECOND == 0 ? 7 : (Long) micros % Micros.PER_MILLI == 0 ? 3 : 0);
            text[end] = 'Z';
            return new String(text, 0, end + 1, US_ASCII);
        });
    }

    private static Conversion time(Function<Object, Object> iso) {
        return value ->
                Infinity.word(value).orElseGet(() -> withEra(iso.apply(value).toString()));
    }

    /** ISO 8601 gives a sign to years outside 0 to 9999, and its year 0 is 1 BC. PostgreSQL knows neither. */
    private static String withEra(String iso) {
        int end = iso.indexOf('-', 1);
        int year = Integer.parseInt(iso, 0, end, 10);
        if (year > 0) {
            return iso.startsWith("+") ? iso.substring(1) : iso;
        }
        return String.format(Locale.ROOT, "%04d%s BC", 1 - year, iso.substring(end));
    }
}
