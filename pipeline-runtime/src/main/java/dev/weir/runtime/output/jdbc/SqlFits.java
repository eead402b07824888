package dev.weir.runtime.output.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.SinkSpec;
import dev.weir.runtime.common.time.Infinity;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.NumberCoercions;
import dev.weir.runtime.output.fit.ScalarCoercions;
import java.math.BigDecimal;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.sql.types.YearMonthIntervalType;

/**
 * Converts an output column for a column of PostgreSQL. Each conversion returns text that the server can only store exactly or refuse.
 *
 * @param key whether the column is a key
 * @param fromDebezium whether the values have come from a database through Debezium
 */
record SqlFits(String timeZone, boolean key, boolean fromDebezium) {
    private static final Map<String, DataType> SPARK_TYPES = Map.of(
            "bool",
            DataTypes.BooleanType,
            "int2",
            DataTypes.ShortType,
            "int4",
            DataTypes.IntegerType,
            "int8",
            DataTypes.LongType,
            "float4",
            DataTypes.FloatType,
            "float8",
            DataTypes.DoubleType,
            "bytea",
            DataTypes.BinaryType,
            "date",
            DataTypes.DateType,
            "timestamptz",
            DataTypes.TimestampType,
            "timestamp",
            DataTypes.TimestampNTZType);
    private static final Pattern TIME_OF_DAY =
            Pattern.compile("[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(\\.[0-9]{1,9})?)?(Z|[+-][0-9:]{2,8})?");
    private static final int MONTH_BIT = 1;
    private static final int SECOND_BIT = 12;

    Coercion between(DataType from, SqlType to) {
        return between(from, to, false);
    }

    private Coercion between(DataType from, SqlType to, boolean inArray) {
        boolean hasText = from.existsRecursively(StringType.class::isInstance)
                && !to.name().equals("bytea")
                && to.element() == null;
        boolean readsEscapes = to.name().equals("jsonb");
        return (fromDebezium ? DebeziumFits.between(from, to, inArray) : Optional.<Coercion>empty())
                .orElseGet(() -> byType(from, to))
                .map(text -> hasText ? value -> requireNoNul((String) text.apply(value), readsEscapes) : text);
    }

    private Coercion byType(DataType from, SqlType to) {
        DataType same = SPARK_TYPES.get(to.name());
        if (same != null) {
            return toSparkType(from, same, to);
        }
        if (from instanceof ArrayType array && to.element() != null) {
            return array(array, to.element());
        }
        if (to.category() == 'S' || to.name().equals("char")) {
            Conversion text = text(from);
            return Coercion.checked(value ->
                    requireLength((String) text.apply(key ? NumberCoercions.withoutSignOfZero(value) : value), to));
        }
        if (to.name().equals("numeric") || to.name().equals("money")) {
            return numeric(from, to);
        }
        if (to.name().equals("interval") && !(from instanceof StringType)) {
            return interval(from, to);
        }
        return toParsedType(from, to);
    }

    /** For types such as uuid, enums and jsonb, whose text the server's own parser checks. */
    private Coercion toParsedType(DataType from, SqlType to) {
        if (from instanceof StringType) {
            return to.name().equals("time") || to.name().equals("timetz")
                    ? Coercion.checked(timeOfDay(to))
                    : parserMayTruncate(to)
                            ? new Coercion.Refused(
                                    "the column would cut what the text holds; declare the field with its type in spec.source.schema")
                            : Coercion.checked(Object::toString);
        }
        if (from instanceof IntegralType && (to.name().equals("oid") || to.category() == 'V')) {
            return Coercion.checked(Object::toString);
        }
        boolean isJson = DeclaredSchema.isNested(from) || from instanceof NumericType || from instanceof BooleanType;
        return isJson && to.category() == 'U' ? Coercion.checked(text(from)) : Coercion.refused();
    }

    private static boolean parserMayTruncate(SqlType type) {
        SqlType element = type.element();
        return element == null
                ? type.name().equals("interval") && type.modifier() >= 0
                : element.modifier() >= 0 || element.category() == 'D';
    }

    private Coercion toSparkType(DataType from, DataType to, SqlType column) {
        // A float is sent as the decimal number that it prints as, and not as its exact binary value.
        if (from instanceof FloatType && to instanceof DoubleType) {
            return Coercion.checked(text(from));
        }
        Coercion fit = new ScalarCoercions(ZoneOffset.UTC, key).between(from, to);
        boolean isTime = column.category() == 'D';
        if (isTime
                && fit instanceof Coercion.Checked
                && !ZoneId.of(timeZone).normalized().equals(ZoneOffset.UTC)) {
            if (from instanceof StringType) {
                fit = fit.map(inUtc -> requireSameInZone(inUtc, to));
            } else if ((from instanceof TimestampType) != (to instanceof TimestampType)) {
                return new Coercion.Refused("it could be meant in UTC or in " + timeZone + ", so say which: cast it to "
                        + to.catalogString() + " in spec.transform, which uses " + timeZone
                        + ", or change the column to " + SqlValues.typeFor(from));
            }
        }
        Conversion before =
                from instanceof StringType && to instanceof BinaryType ? SqlFits::requireNoEscapes : Conversion.NONE;
        Conversion after =
                isTime && !(to instanceof DateType) ? requireMultipleOf(column.stepMicros()) : Conversion.NONE;
        return fit.map(conversion -> Conversion.chain(before, conversion, after, text(to)));
    }

    /** Accepts only text that means the same time in UTC and in the pipeline's zone, because the column may already hold such text read as UTC. */
    private Conversion requireSameInZone(Conversion inUtc, DataType to) {
        var inZone = (Coercion.Checked) new ScalarCoercions(ZoneId.of(timeZone), key).between(DataTypes.StringType, to);

        return text -> {
            Object time = inUtc.apply(text);
            if (!time.equals(inZone.conversion().apply(text))) {
                throw CoercionException.of(
                        text,
                        "could be meant in UTC or in " + timeZone + "; declare the field as " + to.catalogString());
            }
            return time;
        };
    }

    private Coercion numeric(DataType from, SqlType to) {
        boolean money = to.name().equals("money");
        Conversion bounded = !money && to.modifier() < 0
                ? Conversion.NONE
                : number -> NumberCoercions.within(
                        (BigDecimal) number, money ? 19 : to.precision(), money ? 2 : to.scale());
        return new ScalarCoercions(ZoneOffset.UTC, key)
                .toBigDecimal(from, !money && to.modifier() >= 0 && to.scale() <= 0)
                .map(exact -> value -> NumberCoercions.isNotFinite(value)
                        ? value.toString()
                        : ((BigDecimal) bounded.apply(exact.apply(value))).toPlainString());
    }

    private Coercion interval(DataType from, SqlType to) {
        if (from instanceof DayTimeIntervalType && to.keepsField(SECOND_BIT)) {
            return Coercion.checked(Conversion.chain(requireMultipleOf(to.stepMicros()), text(from)));
        }
        return from instanceof YearMonthIntervalType && (to.keepsField(MONTH_BIT) || to.keepsField(SECOND_BIT))
                ? Coercion.checked(text(from))
                : Coercion.refused();
    }

    /** An array of arrays becomes a multidimensional array, unless the column's elements are JSON. */
    private Coercion array(ArrayType from, SqlType element) {
        DataType type = from.elementType();
        boolean deeper = type instanceof ArrayType && !element.isJson();
        return (deeper ? array((ArrayType) type, element) : between(type, element, true)).map(each -> value -> {
            var items = (ArrayData) value;
            var literal = new StringJoiner(element.name().equals("box") ? ";" : ",", "{", "}");
            for (int index = 0; index < items.numElements(); index++) {
                String item = items.isNullAt(index) ? null : (String) each.apply(items.get(index, type));
                if (deeper && (item == null || item.equals("{}"))) {
                    throw new CoercionException(
                            "holds an array with a null or empty array in it, which PostgreSQL cannot store");
                }
                literal.add(item == null ? "NULL" : deeper ? item : DebeziumFits.quoted(item));
            }
            return literal.toString();
        });
    }

    private Conversion requireMultipleOf(long step) {
        return step == 1
                ? Conversion.NONE
                : value -> {
                    long micros = (Long) value;
                    if (micros % step != 0 && Infinity.word(value).isEmpty()) {
                        throw CoercionException.rounded(Math.floorMod(micros, Micros.PER_SECOND) + " microseconds");
                    }
                    return value;
                };
    }

    private Conversion text(DataType type) {
        return SqlValues.text(type, timeZone);
    }

    /** The server would silently drop spaces beyond the length, and would truncate any text for the types {@code name} and {@code "char"}. */
    private static String requireLength(String text, SqlType column) throws CoercionException {
        boolean fits = switch (column.name()) {
            case "varchar", "bpchar" -> text.codePointCount(0, text.length()) <= column.length();
            case "name" -> text.getBytes(UTF_8).length <= SinkSpec.Jdbc.MAX_NAME_BYTES;
            case "char" -> text.getBytes(UTF_8).length <= 1;
            default -> true;
        };
        if (!fits) {
            throw CoercionException.of(text, "is too long");
        }
        if (column.name().equals("bpchar")
                && text.endsWith(" ")
                && text.codePointCount(0, text.length()) < column.length()) {
            throw CoercionException.of(text, "ends in a space that the column's padding would hide");
        }
        return text;
    }

    private static String requireNoNul(String text, boolean readsEscapes) throws CoercionException {
        if (text.indexOf(0) >= 0
                || (readsEscapes
                        && text.contains("\\u0000")
                        && text.replace("\\\\", "").contains("\\u0000"))) {
            throw new CoercionException("holds a NUL character, which PostgreSQL cannot store");
        }
        return text;
    }

    private static Object requireNoEscapes(Object text) throws CoercionException {
        if (text.toString().indexOf('\\') >= 0) {
            throw CoercionException.of(
                    text, "could be bytes or their escapes; select cast(... AS binary) or unhex(...)");
        }
        return text;
    }

    /** Checks the text of a time, because the server would silently drop a date or an offset, or assume UTC where there is none. */
    private Conversion timeOfDay(SqlType column) {
        boolean withOffset = column.name().equals("timetz");
        boolean needsOffset = withOffset && !ZoneId.of(timeZone).normalized().equals(ZoneOffset.UTC);
        return value -> {
            // The time 24:00:00 arrives as a duration.
            Matcher time = TIME_OF_DAY.matcher(value.toString().strip().replaceFirst("^PT24H$", "24:00:00"));
            if (!time.matches() || (time.group(2) != null ? !withOffset : needsOffset)) {
                throw CoercionException.of(
                        value, "is not a time of day such as 10:15:00" + (withOffset ? "+01:00" : ""));
            }
            if (new BigDecimal(requireNonNullElse(time.group(1), "0"))
                            .movePointRight(6)
                            .remainder(BigDecimal.valueOf(column.stepMicros()))
                            .signum()
                    != 0) {
                throw CoercionException.rounded(value);
            }
            return time.group();
        };
    }
}
