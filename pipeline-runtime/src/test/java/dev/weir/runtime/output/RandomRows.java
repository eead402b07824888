package dev.weir.runtime.output;

import static java.util.stream.Collectors.joining;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** Schemas of every type that a query can give, and rows of them in Spark's internal values. */
public final class RandomRows {
    private static final List<String> SCALARS = List.of(
            "boolean",
            "tinyint",
            "smallint",
            "int",
            "long",
            "float",
            "double",
            "decimal(9,2)",
            "decimal(18,18)",
            "decimal(38,9)",
            "string",
            "binary",
            "date",
            "timestamp",
            "timestamp_ntz",
            "interval year to month",
            "interval day to second");
    private static final List<String> PIECES =
            List.of("a", "b", "é", "😀", "\"", "\\", "/", "\n", "\0", "\u007f", "\u2028", " ");
    private static final List<Double> NUMBERS =
            List.of(0.0, -0.0, 0.1, -2.0, 1e10, 1e-300, Double.NaN, Double.NEGATIVE_INFINITY);

    /** Of days and of microseconds since 1970, all of which are within the years 1 to 9999. */
    private static final int DAY_BITS = 19;

    private static final int MICRO_BITS = 55;

    private final Random random;

    public RandomRows(long seed) {
        random = new Random(seed);
    }

    public StructType schema() {
        return StructType.fromDDL(fields(" ", 0));
    }

    public InternalRow row(StructType schema) {
        return new GenericInternalRow(Arrays.stream(schema.fields())
                .map(field -> valueOrNull(field.dataType()))
                .toArray());
    }

    private String fields(String separator, int depth) {
        return IntStream.range(0, random.nextInt(1, 5))
                .mapToObj(index -> "f" + index + separator + type(depth))
                .collect(joining(","));
    }

    private String type(int depth) {
        return switch (depth < 3 ? random.nextInt(7) : -1) {
            case 0 -> "struct<" + fields(":", depth + 1) + ">";
            case 1 -> "array<" + type(depth + 1) + ">";
            case 2 -> "map<" + any(List.of("string", "int", "boolean")) + "," + type(depth + 1) + ">";
            default -> any(SCALARS);
        };
    }

    private Object valueOrNull(DataType type) {
        return random.nextInt(5) == 0 ? null : value(type);
    }

    private Object value(DataType type) {
        if (type instanceof StructType struct) {
            return row(struct);
        }
        if (type instanceof ArrayType array) {
            return elements(array.elementType(), random.nextInt(4));
        }
        if (type instanceof MapType map) {
            Object[] keys = Stream.generate(() -> value(map.keyType()))
                    .limit(random.nextInt(4))
                    .distinct()
                    .toArray();
            return new ArrayBasedMapData(new GenericArrayData(keys), elements(map.valueType(), keys.length));
        }
        if (type instanceof DecimalType decimal) {
            var digits = new BigInteger(random.nextInt(3 * decimal.precision()), random);
            return Decimal.apply(
                    new BigDecimal(random.nextBoolean() ? digits : digits.negate(), decimal.scale()),
                    decimal.precision(),
                    decimal.scale());
        }
        return switch (type.typeName()) {
            case "boolean" -> random.nextBoolean();
            case "byte" -> (byte) whole(7);
            case "short" -> (short) whole(15);
            case "integer", "interval year to month" -> (int) whole(31);
            case "date" -> (int) whole(DAY_BITS);
            case "timestamp", "timestamp_ntz" -> whole(MICRO_BITS) * (random.nextBoolean() ? 1 : 0) + whole(20) * 1000;
            case "float" -> any(NUMBERS).floatValue();
            case "double" -> any(NUMBERS);
            case "string" -> text();
            case "binary" -> text().getBytes();
            default -> whole(63);
        };
    }

    private GenericArrayData elements(DataType type, int count) {
        return new GenericArrayData(
                Stream.generate(() -> valueOrNull(type)).limit(count).toArray());
    }

    /** Small numbers are as likely as large ones. */
    private long whole(int bits) {
        return random.nextLong() >> random.nextInt(63 - bits, 64);
    }

    private UTF8String text() {
        return UTF8String.fromString(Stream.generate(() -> any(PIECES))
                .limit(random.nextInt(10) == 0 ? 80 : random.nextInt(3))
                .collect(joining()));
    }

    private <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
