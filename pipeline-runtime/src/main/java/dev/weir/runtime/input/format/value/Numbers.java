package dev.weir.runtime.input.format.value;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.apache.spark.sql.types.ByteType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.ShortType;
import org.jspecify.annotations.Nullable;

/** Converts numbers exactly. Each method returns the value or a {@link Mismatch}. */
public final class Numbers {
    /** The remedy for Kafka Connect's decimals in a message that has no schema, and so no scale. */
    public static final String DECIMAL_HANDLING =
            "set the connector's decimal.handling.mode to string, or have its converter send schemas";

    private static final Pattern BASE64 = Pattern.compile("[A-Za-z0-9+/]{2,40}={0,2}");
    private static final Pattern WHOLE = Pattern.compile("[-+]?[0-9]+");
    private static final long MAX_EXACT_FLOAT = 1L << 24;
    static final long MAX_EXACT_DOUBLE = 1L << 53;
    private static final int MAX_LENGTH = 1000;
    private static final int LONG_DIGITS = 19;
    private static final long[] POWERS_OF_TEN =
            LongStream.iterate(1, power -> power * 10).limit(LONG_DIGITS).toArray();

    private Numbers() {}

    /** Returns null unless the text is a decimal number, with or without an exponent. */
    public static @Nullable BigDecimal parse(String text) {
        try {
            return text.length() > MAX_LENGTH ? null : new BigDecimal(text.strip());
        } catch (NumberFormatException e) {
            return null;
        }
    }

    static Object integer(long value, DataType type) {
        if (type instanceof LongType) {
            return value;
        }
        if (type instanceof IntegerType && value == (int) value) {
            return (int) value;
        }
        if (type instanceof ShortType && value == (short) value) {
            return (short) value;
        }
        if (type instanceof ByteType && value == (byte) value) {
            return (byte) value;
        }
        return outOfRange(Long.toString(value), type);
    }

    static Object integer(String text, DataType type) {
        BigDecimal number = parse(text);
        if (number == null) {
            return notANumber(text);
        }
        if (integerDigits(number) > LONG_DIGITS) {
            return outOfRange(text, type);
        }
        BigDecimal plain = number.stripTrailingZeros();
        if (plain.scale() > 0) {
            return Mismatch.of(text, "is not a whole number; declare a decimal or a double");
        }
        BigInteger whole = plain.toBigInteger();
        return whole.bitLength() < Long.SIZE ? integer(whole.longValue(), type) : outOfRange(text, type);
    }

    static Object floating(double value, DataType type) {
        if (type instanceof FloatType) {
            return Float.isFinite((float) value) ? (Object) (float) value : notFinite(type);
        }
        return Double.isFinite(value) ? (Object) value : notFinite(type);
    }

    static Object floating(String text, DataType type) {
        if (parse(text) == null) {
            return looksLikeBase64(text) ? notANumber(text) : Mismatch.of(text, "is not a finite number");
        }
        double nearest = type instanceof FloatType ? Float.parseFloat(text.strip()) : Double.parseDouble(text.strip());
        return Double.isFinite(nearest) && isRounded(text.strip(), nearest)
                ? Mismatch.of(
                        text, "has more digits than a " + type.simpleString() + " keeps; declare a bigint or a decimal")
                : floating(nearest, type);
    }

    /** Whether a whole number would lose digits other than trailing zeros. A fraction may be rounded, because few fractions are exact in binary. */
    private static boolean isRounded(String text, double nearest) {
        if (Math.abs(nearest) < MAX_EXACT_FLOAT || !WHOLE.matcher(text).matches()) {
            return false;
        }
        BigDecimal given = new BigDecimal(text).stripTrailingZeros();
        return new BigDecimal(nearest).round(new MathContext(given.precision())).compareTo(given) != 0;
    }

    static Object decimal(String text, DecimalType type) {
        BigDecimal number = parse(text);
        if (number == null) {
            return notANumber(text);
        }
        if (integerDigits(number) > type.precision() - type.scale()) {
            return outOfRange(text, type);
        }
        BigDecimal exact = number.scale() > type.scale() || number.signum() == 0 ? number.stripTrailingZeros() : number;
        if (exact.scale() > type.scale()) {
            return Mismatch.of(
                    text, "has more decimal places than " + type.simpleString() + "; declare a larger scale");
        }
        BigDecimal scaled = exact.setScale(type.scale(), RoundingMode.UNNECESSARY);
        return type.precision() <= Decimal.MAX_LONG_DIGITS()
                ? Decimal.createUnsafe(scaled.unscaledValue().longValue(), type.precision(), type.scale())
                : Decimal.apply(scaled, type.precision(), type.scale());
    }

    /** Returns null unless the number fits without rounding, and the type's digits fit a long. */
    static @Nullable Decimal smallDecimal(long digits, int scale, DecimalType type) {
        int missing = type.scale() - scale;
        if (missing < 0
                || type.precision() > Decimal.MAX_LONG_DIGITS()
                || digits == Long.MIN_VALUE
                || Math.abs(digits) >= POWERS_OF_TEN[type.precision() - missing]) {
            return null;
        }
        return Decimal.createUnsafe(digits * POWERS_OF_TEN[missing], type.precision(), type.scale());
    }

    /** Counts the digits before the point without expanding the number, which for {@code 1e999999999} would take minutes. */
    public static long integerDigits(BigDecimal number) {
        return number.signum() == 0 ? 0 : (long) number.precision() - number.scale();
    }

    private static Mismatch notANumber(String text) {
        return Mismatch.of(
                text,
                "is not a number"
                        + (looksLikeBase64(text) ? "; if it is a decimal in Base64, " + DECIMAL_HANDLING : ""));
    }

    /** Any word of four letters is valid Base64, so this asks for a capital, a digit or a sign after the first letter. */
    private static boolean looksLikeBase64(String text) {
        return text.length() % 4 == 0
                && BASE64.matcher(text).matches()
                && !text.substring(1).chars().allMatch(Character::isLowerCase);
    }

    private static Mismatch notFinite(DataType type) {
        return Mismatch.of("holds a number that is not finite as a " + type.simpleString());
    }

    private static Mismatch outOfRange(String text, DataType type) {
        return Mismatch.of(text, "is out of range for " + type.simpleString() + "; declare a wider type");
    }
}
