package dev.weir.runtime.input.evolution;

import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.schema.TypeHint;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** The one rule of which changes a column can follow: those after which it still takes every earlier value as it is. */
public final class Widening {
    private static final List<DataType> INTEGERS =
            List.of(DataTypes.ByteType, DataTypes.ShortType, DataTypes.IntegerType, DataTypes.LongType);
    private static final List<Integer> DIGITS = List.of(3, 5, 10, 19);

    private Widening() {}

    /** Two types of one field that do not go together. */
    static final class Clash extends Exception {
        Clash(String words) {
            super(words, null, false, false);
        }
    }

    /** Whether the second of two scalar types is wider than the first. */
    public static boolean widens(DataType from, DataType to) {
        return !from.equals(to) && wider(from, to).filter(to::equals).isPresent();
    }

    /** The known fields, each wide enough for its namesake, and then the new ones. */
    static StructType merge(StructType known, StructType seen, String path) throws Clash {
        var names = new FieldNames(known);
        List<StructField> fields = new ArrayList<>(List.of(known.fields()));
        for (StructField field : seen.fields()) {
            int place = names.byCase(field.name());
            if (place == FieldNames.NONE) {
                fields.add(field);
            } else {
                fields.set(place, merge(fields.get(place), field, path + field.name()));
            }
        }
        return DataTypes.createStructType(fields);
    }

    private static StructField merge(StructField known, StructField seen, String path) throws Clash {
        TypeHint hint = TypeHint.of(known);
        if (hint.equals(TypeHint.NUMERIC) && seen.dataType() instanceof NumericType) {
            return known;
        }
        if (!hint.scalar().isEmpty() && !hint.equals(TypeHint.of(seen))) {
            throw clash(path, words(known), words(seen));
        }
        return hint.on(known.name(), merge(known.dataType(), seen.dataType(), path));
    }

    private static DataType merge(DataType known, DataType seen, String path) throws Clash {
        if (known instanceof StructType struct && seen instanceof StructType other) {
            return merge(struct, other, path + ".");
        }
        if (known instanceof ArrayType array && seen instanceof ArrayType other) {
            return DataTypes.createArrayType(merge(array.elementType(), other.elementType(), path));
        }
        if (known instanceof MapType map && seen instanceof MapType other) {
            return DataTypes.createMapType(
                    merge(map.keyType(), other.keyType(), path), merge(map.valueType(), other.valueType(), path));
        }
        return wider(known, seen).orElseThrow(() -> clash(path, known.catalogString(), seen.catalogString()));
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

    private static String words(StructField field) {
        return field.dataType().catalogString()
                + (field.getComment().isDefined() ? " " + field.getComment().get() : "");
    }

    private static Clash clash(String path, String was, String is) {
        return new Clash("the field " + path + " is " + is + ", and was " + was);
    }
}
