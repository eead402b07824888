package dev.weir.runtime.input.evolution;

import dev.weir.runtime.input.schema.TypeHint;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Merges the types of a field whose old and new records come side by side. The merged type must hold every value of both.
 *
 * @param registryChecked whether a registry has accepted both schemas, so that every change which it calls compatible must work
 */
public record Widening(boolean registryChecked) {
    private static final List<DataType> INTEGERS =
            List.of(DataTypes.ByteType, DataTypes.ShortType, DataTypes.IntegerType, DataTypes.LongType);
    private static final List<Integer> DIGITS = List.of(3, 5, 10, 19);

    /** No type holds the values of both types of a field. */
    static final class IncompatibleTypes extends Exception {
        IncompatibleTypes(String message) {
            super(message, null, false, false);
        }
    }

    /** Whether the second of two scalar types is wider than the first. */
    public static boolean widens(DataType from, DataType to) {
        return !from.equals(to) && wider(from, to).filter(to::equals).isPresent();
    }

    /** Widens the known field so that it holds the values of both. A struct gets new fields at its end. */
    StructField merge(StructField known, StructField seen, String path) throws IncompatibleTypes {
        TypeHint hint = TypeHint.of(known);
        TypeHint other = TypeHint.of(seen);
        if (hint.equals(TypeHint.NUMERIC) && seen.dataType() instanceof NumericType) {
            return known;
        }
        if (registryChecked && (hint.equals(TypeHint.ANY) || other.equals(TypeHint.ANY))) {
            return TypeHint.ANY.on(known.name(), DataTypes.StringType);
        }
        try {
            if (!hint.sqlType().isEmpty() && !hint.equals(other)) {
                throw incompatible(path, describe(known), describe(seen));
            }
            DataType type = merge(known.dataType(), seen.dataType(), path);
            return new TypeHint(
                            hint.scalar(), hint.array() || (other.array() && !(known.dataType() instanceof ArrayType)))
                    .on(known.name(), type);
        } catch (IncompatibleTypes e) {
            return (registryChecked
                            ? byLogicalTypes(known, seen).or(() -> byLogicalTypes(seen, known))
                            : Optional.<StructField>empty())
                    .map(both -> TypeHint.of(both).on(known.name(), both.dataType()))
                    .orElseThrow(() -> e);
        }
    }

    private DataType merge(DataType known, DataType seen, String path) throws IncompatibleTypes {
        if (known instanceof StructType struct && seen instanceof StructType other) {
            var fields = new NamedFields(struct);
            for (StructField field : other.fields()) {
                Optional<StructField> same = fields.find(field.name());
                fields.put(field.name(), same.isEmpty() ? field : merge(same.get(), field, path + "." + field.name()));
            }
            return fields.struct();
        }
        // Protobuf lets a field become repeated.
        if ((known instanceof ArrayType && seen instanceof ArrayType)
                || (registryChecked && (known instanceof ArrayType || seen instanceof ArrayType))) {
            return DataTypes.createArrayType(merge(elementOf(known), elementOf(seen), path));
        }
        if (known instanceof MapType map && seen instanceof MapType other) {
            return DataTypes.createMapType(
                    merge(map.keyType(), other.keyType(), path), merge(map.valueType(), other.valueType(), path));
        }
        return wider(known, seen)
                .or(() -> registryChecked ? promoted(known, seen).or(() -> promoted(seen, known)) : Optional.empty())
                .orElseThrow(() -> incompatible(path, known.catalogString(), seen.catalogString()));
    }

    private static DataType elementOf(DataType type) {
        return type instanceof ArrayType array ? array.elementType() : type;
    }

    /** The type promotions that Avro, Protobuf or JSON Schema allow. */
    private static Optional<DataType> promoted(DataType from, DataType to) {
        if (INTEGERS.contains(from) && (to instanceof FloatType || to instanceof DoubleType)) {
            return Optional.of(DataTypes.DoubleType);
        }
        return Optional.of(to)
                .filter(any -> (from instanceof StringType && to instanceof BinaryType)
                        || (from instanceof BooleanType && INTEGERS.contains(to)));
    }

    /** A registry compares only the primitive types beneath logical types. Where those match, text holds the values of both fields. */
    private static Optional<StructField> byLogicalTypes(StructField logical, StructField other) {
        DataType type = logical.dataType();
        DataType otherType = other.dataType();
        boolean isText =
                type instanceof StringType && !TypeHint.of(logical).sqlType().isEmpty();
        boolean isTime = type instanceof DatetimeType;
        if (type instanceof DecimalType
                && (otherType instanceof DecimalType || TypeHint.of(other).equals(TypeHint.NUMERIC))) {
            return Optional.of(TypeHint.NUMERIC.on("", DataTypes.StringType));
        }
        if (otherType instanceof ArrayType) {
            return Optional.of(logical)
                    .filter(any -> TypeHint.of(logical).equals(new TypeHint(TypeHint.ANY.scalar(), true)));
        }
        boolean alike = otherType instanceof BinaryType
                ? isText || type instanceof DecimalType
                : (isText || isTime) && mayHoldATime(otherType);
        return Optional.of(TypeHint.ANY.on("", DataTypes.StringType)).filter(any -> alike);
    }

    private static boolean mayHoldATime(DataType type) {
        return INTEGERS.contains(type) || type instanceof StringType || type instanceof DatetimeType;
    }

    private static Optional<DataType> wider(DataType one, DataType other) {
        if (one.equals(other)) {
            return Optional.of(one);
        }
        if (INTEGERS.contains(one) && INTEGERS.contains(other)) {
            return Optional.of(INTEGERS.get(Math.max(INTEGERS.indexOf(one), INTEGERS.indexOf(other))));
        }
        if (Set.of(one, other).equals(Set.of(DataTypes.FloatType, DataTypes.DoubleType))) {
            return Optional.of(DataTypes.DoubleType);
        }
        return asDecimal(one)
                .flatMap(first -> asDecimal(other).flatMap(second -> {
                    int scale = Math.max(first.scale(), second.scale());
                    int precision =
                            scale + Math.max(first.precision() - first.scale(), second.precision() - second.scale());
                    return precision > DecimalType.MAX_PRECISION()
                            ? Optional.empty()
                            : Optional.of(DataTypes.createDecimalType(precision, scale));
                }));
    }

    private static Optional<DecimalType> asDecimal(DataType type) {
        if (INTEGERS.contains(type)) {
            return Optional.of(DataTypes.createDecimalType(DIGITS.get(INTEGERS.indexOf(type)), 0));
        }
        return type instanceof DecimalType decimal ? Optional.of(decimal) : Optional.empty();
    }

    static String describe(StructField field) {
        return field.dataType().catalogString()
                + (field.getComment().isDefined() ? " " + field.getComment().get() : "");
    }

    private static IncompatibleTypes incompatible(String path, String was, String is) {
        return new IncompatibleTypes("the field " + path + " is " + is + ", and was " + was);
    }
}
