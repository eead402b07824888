package dev.weir.runtime.output.fit;

import dev.weir.runtime.input.format.value.Numbers;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Set;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.unsafe.types.UTF8String;

/** Converts numbers, and text that holds one. A float or a double counts as the decimal number that it prints as. */
public final class NumberCoercions {
    /** More digits than any column has, and few enough to expand quickly. */
    private static final int MAX_DIGITS = 2000;

    private static final Set<String> NOT_FINITE = Set.of("NaN", "Infinity", "-Infinity");

    private NumberCoercions() {}

    static Conversion to(DataType type) {
        if (type instanceof DecimalType decimal) {
            return value -> Decimal.apply(
                    within(exact(value), decimal.precision(), decimal.scale()), decimal.precision(), decimal.scale());
        }
        return switch (type.typeName()) {
            case "double" -> NumberCoercions::toDouble;
            case "float" -> NumberCoercions::toFloat;
            case "long" -> value -> toIntegral(value, Long.MAX_VALUE);
            case "integer" -> value -> (int) toIntegral(value, Integer.MAX_VALUE);
            case "short" -> value -> (short) toIntegral(value, Short.MAX_VALUE);
            default -> value -> (byte) toIntegral(value, Byte.MAX_VALUE);
        };
    }

    /** Rescales the number, and throws if that would round it or exceed the precision. */
    public static BigDecimal within(BigDecimal number, int precision, int scale) throws CoercionException {
        BigDecimal scaled = number.setScale(scale, RoundingMode.HALF_UP);
        if (scaled.signum() != 0 && scaled.precision() > precision) {
            throw CoercionException.of(number, "is out of range");
        }
        if (scaled.compareTo(number) != 0) {
            throw CoercionException.rounded(number);
        }
        return scaled;
    }

    /** Turns -0.0 into 0.0, because SQL treats them as equal. Any other value is returned as it is. */
    public static Object withoutSignOfZero(Object value) {
        if (value instanceof Double number) {
            return number + 0.0;
        }
        return value instanceof Float number ? (Object) (number + 0.0f) : value;
    }

    public static boolean isNotFinite(Object value) {
        return (value instanceof Double || value instanceof Float) && !Double.isFinite(((Number) value).doubleValue());
    }

    static BigDecimal exact(Object value) throws CoercionException {
        BigDecimal number =
                value instanceof Decimal decimal ? decimal.toJavaBigDecimal() : Numbers.parse(value.toString());
        if (number == null) {
            throw CoercionException.of(value, "is not a finite number");
        }
        if (Math.abs((long) number.scale()) > MAX_DIGITS) {
            throw CoercionException.of(value, "is out of range");
        }
        return number;
    }

    private static long toIntegral(Object value, long max) throws CoercionException {
        try {
            long number = value instanceof Long || value instanceof Integer
                    ? ((Number) value).longValue()
                    : requireIntegral(value).longValueExact();
            if (number > max || number < -max - 1) {
                throw CoercionException.of(value, "is out of range");
            }
            return number;
        } catch (ArithmeticException e) {
            throw CoercionException.of(value, "is out of range");
        }
    }

    private static BigDecimal requireIntegral(Object value) throws CoercionException {
        BigDecimal number = exact(value);
        if (number.stripTrailingZeros().scale() > 0) {
            throw CoercionException.of(value, "is not a whole number");
        }
        return number;
    }

    private static Object toDouble(Object value) throws CoercionException {
        if (value instanceof UTF8String && NOT_FINITE.contains(value.toString())) {
            return Double.valueOf(value.toString());
        }
        if (value instanceof Float single) {
            return single.doubleValue();
        }
        return nearest(value, exact(value).doubleValue());
    }

    private static Object toFloat(Object value) throws CoercionException {
        if (value instanceof UTF8String && NOT_FINITE.contains(value.toString())) {
            return Float.valueOf(value.toString());
        }
        if (value instanceof Double wide && (!Double.isFinite(wide) || wide.floatValue() == wide)) {
            return wide.floatValue();
        }
        return nearest(value, exact(value).floatValue());
    }

    private static Object nearest(Object value, Number binary) throws CoercionException {
        BigDecimal number = exact(value);
        if (isNotFinite(binary) || (binary.doubleValue() == 0 && number.signum() != 0)) {
            throw CoercionException.of(value, "is out of range");
        }
        if (exact(binary).compareTo(number) != 0 && new BigDecimal(binary.doubleValue()).compareTo(number) != 0) {
            throw CoercionException.rounded(value);
        }
        return binary;
    }
}
