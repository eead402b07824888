package dev.weir.runtime.input.format.value;

import java.time.temporal.ChronoUnit;
import java.util.UUID;
import org.apache.spark.sql.types.AnsiIntervalType;
import org.apache.spark.sql.types.CharType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.VarcharType;
import org.jspecify.annotations.Nullable;

/**
 * The one definition of how a value is read into one of Spark's scalar types, for every format. Each method returns Spark's internal
 * value or a {@link Mismatch}.
 */
public final class ScalarReader {
    private final DataType type;
    private final Times times;
    private final Family family;
    private final TextParser parser;

    /** The types with a rule of their own. All others are parsed from the value's text. */
    private enum Family {
        STRING,
        BINARY,
        INTEGER,
        DOUBLE,
        DECIMAL,
        TIMESTAMP,
        OTHER
    }

    public ScalarReader(DataType type, Times times) {
        this.type = type;
        this.times = times;
        this.family = familyOf(type);
        this.parser = TextParsers.of(type, times);
    }

    public static boolean isText(DataType type) {
        return type instanceof StringType || type instanceof VarcharType || type instanceof CharType;
    }

    public DataType type() {
        return type;
    }

    public Object read(String text) {
        return parser.parse(text);
    }

    /** Returns the same as parsing the value's text would, except that only a string may be Base64. */
    public <E extends Exception> Object read(Scalar<E> value) throws E {
        Object direct = switch (family) {
            case STRING -> value.utf8();
            case BINARY -> value.isString() ? null : unexpected(Mismatch.quote(value.text()));
            case INTEGER -> isWhole(value) ? Numbers.integer(value.digits(), type) : null;
            case DOUBLE -> value.isNumber() ? nearest(value.asDouble()) : null;
            case DECIMAL ->
                value.hasDigits() ? Numbers.smallDecimal(value.digits(), value.scale(), (DecimalType) type) : null;
            case TIMESTAMP -> isWhole(value) && times.isCount(value.digits()) ? times.timestamp(value.digits()) : null;
            case OTHER -> null;
        };
        return direct != null ? direct : parser.parse(value.text());
    }

    /** Returns null for a number so large that only its text can tell whether digits would be lost. */
    private static @Nullable Object nearest(double value) {
        return Math.abs(value) < Numbers.MAX_EXACT_DOUBLE ? (Object) value : null;
    }

    /**
     * A fast path for a date or timestamp, which spares the {@link LogicalValue}. Returns null unless the declared type matches the unit and the
     * time is in range.
     */
    public @Nullable Object readSince1970(long count, ChronoUnit unit) {
        boolean same = unit == ChronoUnit.DAYS ? type instanceof DateType : family == Family.TIMESTAMP;
        return same ? Times.since1970(count, unit) : null;
    }

    /** A fast path for a decimal. Returns null unless a decimal is declared and the number fits it. */
    public @Nullable Object readDecimal(long digits, int scale) {
        return type instanceof DecimalType decimal && scale >= 0 ? Numbers.smallDecimal(digits, scale, decimal) : null;
    }

    /** Converts a value of a logical type. A numeric field takes a time's raw count, and a binary field takes the raw bytes. */
    public Object read(LogicalValue value) {
        if (isText(type)) {
            return parser.parse(value.text());
        }
        if (family == Family.BINARY) {
            return value.raw() instanceof byte[] bytes ? bytes : value.mismatch(type);
        }
        if (type instanceof NumericType && value.raw() instanceof Long count) {
            return parser.parse(count.toString());
        }
        return switch (value.kind()) {
            case NUMBER -> parser.parse(value.text());
            case DATE, TIMESTAMP ->
                Times.isTime(type) ? times.fromIso(value.text(), value.micros(), type) : value.mismatch(type);
            case TIME_OF_DAY, DURATION -> interval(value);
            case YEAR, UUID, BYTES -> value.mismatch(type);
        };
    }

    private Object interval(LogicalValue value) {
        if (type instanceof DayTimeIntervalType && value.micros() != null) {
            return value.micros();
        }
        return type instanceof AnsiIntervalType ? parser.parse(value.text()) : value.mismatch(type);
    }

    /** Returns the mismatch for something that cannot have this type, such as "an array". */
    public Mismatch unexpected(String found) {
        return Mismatch.unexpected(found, family == Family.BINARY ? "Base64 text" : type.simpleString());
    }

    private static <E extends Exception> boolean isWhole(Scalar<E> value) throws E {
        return value.hasDigits() && value.scale() == 0;
    }

    private static Family familyOf(DataType type) {
        if (type instanceof DecimalType) {
            return Family.DECIMAL;
        }
        return switch (type.typeName()) {
            case "string" -> Family.STRING;
            case "binary" -> Family.BINARY;
            case "byte", "short", "integer", "long" -> Family.INTEGER;
            case "double" -> Family.DOUBLE;
            case "timestamp" -> Family.TIMESTAMP;
            default -> Family.OTHER;
        };
    }
}
