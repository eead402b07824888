package dev.weir.runtime.output.migrate;

import com.fasterxml.jackson.core.io.NumberOutput;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Containers;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.ScalarCoercions;
import dev.weir.runtime.output.rows.RowJson;
import java.math.BigDecimal;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.Locale;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** Converts a value to its column's new type, as the source database did when the type changed. It never rounds. */
public final class TypeConversions {
    private TypeConversions() {}

    /** For a record that was written before the type changed. A value that does not convert gives a {@link Mismatch}. */
    public static UnaryOperator<Object> ofRecords(StructField from, StructField to) {
        Conversion conversion = between(from.dataType(), to);
        return value -> {
            try {
                return conversion.apply(value);
            } catch (CoercionException e) {
                return Mismatch.of(e.why());
            }
        };
    }

    public static Conversion between(DataType from, StructField to) {
        return between(from, to.dataType(), TypeHint.of(to).sqlType().equals(TypeHint.NUMERIC.scalar()));
    }

    private static Conversion between(DataType from, DataType to, boolean stripZeros) {
        if (from.asNullable().equals(to.asNullable())) {
            return Conversion.NONE;
        }
        if (to instanceof StringType) {
            Conversion text = text(from, stripZeros);
            return value -> UTF8String.fromString((String) text.apply(value));
        }
        if (to instanceof ArrayType array) {
            if (from instanceof ArrayType stored) {
                return Containers.array(
                        stored.elementType(), between(stored.elementType(), array.elementType(), stripZeros), true);
            }
            Conversion element = between(from, array.elementType(), stripZeros);
            return value -> new GenericArrayData(new Object[] {element.apply(value)});
        }
        if (from instanceof MapType stored && to instanceof MapType map) {
            return Containers.map(
                    stored,
                    between(stored.keyType(), map.keyType(), false),
                    between(stored.valueType(), map.valueType(), false),
                    true);
        }
        if (from instanceof StructType stored && to instanceof StructType struct) {
            return struct(stored, struct);
        }
        return scalar(from, to);
    }

    private static Conversion scalar(DataType from, DataType to) {
        if (from instanceof BooleanType && to instanceof NumericType) {
            return Conversion.chain(value -> (Boolean) value ? 1L : 0L, between(DataTypes.LongType, to, false));
        }
        if (new ScalarCoercions(ZoneOffset.UTC, false).between(from, to) instanceof Coercion.Checked fit) {
            return fit.conversion();
        }
        return value -> {
            throw new CoercionException("holds a value of the type " + from.catalogString());
        };
    }

    private static Conversion struct(StructType from, StructType to) {
        return Containers.byName(
                from,
                to,
                Arrays.stream(from.fields())
                        .map(field -> between(
                                field.dataType(), Structs.find(to, field.name()).orElse(field)))
                        .toList());
    }

    /**
     * The conversion gives a {@link String}. Debezium sends a numeric of no fixed scale without trailing zeros, hence {@code
     * stripZeros}.
     */
    private static Conversion text(DataType type, boolean stripZeros) {
        if (type instanceof DecimalType) {
            return value -> {
                BigDecimal number = ((Decimal) value).toJavaBigDecimal();
                return (stripZeros ? number.stripTrailingZeros() : number).toPlainString();
            };
        }
        if (type instanceof FloatType) {
            return value -> asInPostgres(NumberOutput.toString((float) value, true), 6);
        }
        if (type instanceof DoubleType) {
            return value -> asInPostgres(NumberOutput.toString((double) value, true), 15);
        }
        if (type instanceof NumericType || type instanceof BooleanType) {
            return Object::toString;
        }
        // A time or bytes get the text that they have in JSON, and a nested value becomes its JSON.
        return value -> {
            String json = RowJson.ofValue(type, "UTC").apply(value);
            return DeclaredSchema.isNested(type) ? json : json.replace("\"", "");
        };
    }

    /** Formats a float as PostgreSQL does, which uses an exponent from {@code digits} digits on. */
    private static String asInPostgres(String shortest, int digits) {
        if (!Character.isDigit(shortest.charAt(shortest.length() - 1)) || shortest.equals("-0.0")) {
            return shortest.replace(".0", "");
        }
        BigDecimal number = new BigDecimal(shortest).stripTrailingZeros();
        int exponent = number.precision() - number.scale() - 1;
        return exponent >= -4 && exponent < digits
                ? number.toPlainString()
                : number.scaleByPowerOfTen(-exponent).toPlainString() + String.format(Locale.ROOT, "e%+03d", exponent);
    }
}
