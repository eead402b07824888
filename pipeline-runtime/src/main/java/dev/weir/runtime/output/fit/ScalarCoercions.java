package dev.weir.runtime.output.fit;

import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.spark.row.Utf8;
import java.math.BigDecimal;
import java.time.ZoneId;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Decides which scalar type can be coerced to which. A value is accepted only if it is the same value afterwards.
 *
 * @param zone the time zone of a time that has no offset
 * @param key whether the column is a key, so that distinct values must stay distinct, and equal ones equal
 */
public record ScalarCoercions(ZoneId zone, boolean key) {
    private static final Pattern PLAIN_INTEGER = Pattern.compile("0|-?[1-9][0-9]*");
    private static final Pattern PLAIN_NUMBER = Pattern.compile("-?(0|[1-9][0-9]*)(\\.[0-9]+)?");
    private static final Pattern ANY_NUMBER =
            Pattern.compile(PLAIN_NUMBER.pattern() + "([eE][-+]?[0-9]+)?|NaN|-?Infinity");
    private static final Set<String> TRUE = Set.of("true", "t", "yes", "y", "on", "1");
    private static final Set<String> FALSE = Set.of("false", "f", "no", "n", "off", "0");

    public Coercion between(DataType from, DataType to) {
        if (from.equals(to)) {
            return Coercion.exact();
        }
        if (DeclaredSchema.isNested(from) || DeclaredSchema.isNested(to)) {
            return Coercion.refused();
        }
        if (to instanceof StringType) {
            return toText(from);
        }
        Coercion fit = toNonText(from, to);
        return to instanceof NumericType
                ? requireCanonicalText(
                        fit,
                        from,
                        to instanceof IntegralType || (to instanceof DecimalType decimal && decimal.scale() == 0))
                : fit;
    }

    /** For a decimal column that may be wider than Spark's. Its values are {@link BigDecimal}s. */
    public Coercion toBigDecimal(DataType from, boolean whole) {
        return from instanceof NumericType || from instanceof StringType
                ? requireCanonicalText(Coercion.checked(NumberCoercions::exact), from, whole)
                : Coercion.refused();
    }

    private Coercion toNonText(DataType from, DataType to) {
        boolean fromText = from instanceof StringType;
        if (to instanceof NumericType && (fromText || from instanceof NumericType)) {
            return Coercion.checked(NumberCoercions.to(to));
        }
        if (to instanceof BooleanType && (fromText || from instanceof IntegralType)) {
            return Coercion.checked(ScalarCoercions::bool);
        }
        if (Times.isTime(to) && (fromText || Times.isTime(from))) {
            return Coercion.checked(new TimeCoercion(from, to, zone));
        }
        return to instanceof BinaryType && fromText
                ? Coercion.checked(text -> ((UTF8String) text).getBytes())
                : Coercion.refused();
    }

    private Coercion toText(DataType from) {
        if (from instanceof BinaryType) {
            return Coercion.checked(bytes -> {
                UTF8String text = UTF8String.fromBytes((byte[]) bytes);
                if (!Utf8.isValid(text)) {
                    throw new CoercionException("holds bytes that are not UTF-8 text");
                }
                return text;
            });
        }
        Conversion text = ValueText.of(from, zone);
        return Coercion.checked(key ? value -> text.apply(NumberCoercions.withoutSignOfZero(value)) : text);
    }

    /** Refuses text such as "00501", which would read back as "501". An exponent, NaN or Infinity is allowed only outside a key. */
    private Coercion requireCanonicalText(Coercion number, DataType from, boolean whole) {
        if (!(from instanceof StringType)) {
            return number;
        }
        Pattern plain = whole ? PLAIN_INTEGER : key ? PLAIN_NUMBER : ANY_NUMBER;
        return number.map(parse -> text -> {
            Object value = parse.apply(text);
            if (!plain.matcher(text.toString()).matches()) {
                throw CoercionException.of(
                        text,
                        "would not read back the same from a number; cast it in spec.transform if that is meant, or make the column text");
            }
            return value;
        });
    }

    private static Object bool(Object value) throws CoercionException {
        String word = value.toString().strip().toLowerCase(Locale.ROOT);
        if (!TRUE.contains(word) && !FALSE.contains(word)) {
            throw CoercionException.of(value, "is neither true nor false");
        }
        return TRUE.contains(word);
    }
}
