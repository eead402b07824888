package dev.weir.runtime.input.change;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Json;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Finds what Debezium sends for a large value that a change has left as it was. */
public final class Placeholders {
    private static final BitSet NONE = new BitSet(0);

    private final byte[] bytes;
    private final UTF8String text;
    private final Set<UTF8String> others;
    private final DataType[] types;

    public Placeholders(String placeholder, StructType fields) {
        bytes = placeholder.getBytes(UTF_8);
        text = UTF8String.fromBytes(bytes);
        // For an array of UUIDs, and for hstore.
        others = Set.of(
                UTF8String.fromString(UUID.nameUUIDFromBytes(bytes).toString()),
                UTF8String.fromString(Json.write(Map.of(placeholder, placeholder))));
        types = Arrays.stream(fields.fields()).map(StructField::dataType).toArray(DataType[]::new);
    }

    /** Puts a null in the place of each, and returns those places. */
    public BitSet takeFrom(@Nullable Object[] record) {
        BitSet found = NONE;
        for (int place = 0; place < types.length; place++) {
            if (isOne(record[place], types[place])) {
                found = found.isEmpty() ? new BitSet() : found;
                found.set(place);
                record[place] = null;
            }
        }
        return found;
    }

    private boolean isOne(@Nullable Object value, DataType type) {
        if (value instanceof UTF8String string) {
            return string.numBytes() <= 2 * bytes.length + 36 && (string.equals(text) || others.contains(string));
        }
        if (value instanceof ArrayData array && type instanceof ArrayType declared) {
            return declared.elementType() instanceof IntegralType
                    ? spellsIt(array, declared.elementType())
                    : array.numElements() == 1 && isOne(array.get(0, declared.elementType()), declared.elementType());
        }
        if (value instanceof MapData map && type instanceof MapType declared) {
            return isOne(map.keyArray(), DataTypes.createArrayType(declared.keyType()));
        }
        return value instanceof byte[] binary && Arrays.equals(binary, bytes);
    }

    private boolean spellsIt(ArrayData numbers, DataType type) {
        return numbers.numElements() == bytes.length
                && IntStream.range(0, bytes.length)
                        .allMatch(index -> numbers.get(index, type) instanceof Number number
                                && number.longValue() == bytes[index]);
    }
}
