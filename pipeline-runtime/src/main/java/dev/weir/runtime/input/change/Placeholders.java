package dev.weir.runtime.input.change;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.api.Json;
import dev.weir.api.spec.DebeziumSpec;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.util.Arrays;
import java.util.Base64;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Finds the placeholder that Debezium sends for a large value which a change has left as it was. */
public final class Placeholders {
    private static final UTF8String JAVA_ARRAY = UTF8String.fromString("[");

    private final byte[] bytes;
    private final UTF8String text;
    private final Set<UTF8String> otherForms;
    private final DataType[] types;
    private final int[] textArrays;
    private final String[] names;

    public Placeholders(DebeziumSpec settings, StructType fields) {
        bytes = settings.placeholder();
        String placeholder = new String(bytes, UTF_8);
        text = UTF8String.fromString(placeholder);
        String uuid = UUID.nameUUIDFromBytes(bytes).toString();
        String base64 = Base64.getEncoder().encodeToString(bytes);
        // The forms that it takes in an array of UUIDs, in hstore, and in bytes and arrays that are declared as text.
        otherForms = Stream.of(
                        uuid,
                        base64,
                        Json.write(Map.of(placeholder, placeholder)),
                        Json.write(List.of(placeholder)),
                        Json.write(List.of(uuid)),
                        Json.write(List.of(base64)),
                        Arrays.toString(bytes).replace(" ", ""))
                .map(UTF8String::fromString)
                .collect(Collectors.toSet());
        types = Arrays.stream(fields.fields()).map(StructField::dataType).toArray(DataType[]::new);
        names = fields.fieldNames();
        textArrays = IntStream.range(0, types.length)
                .filter(ordinal ->
                        types[ordinal] instanceof ArrayType array && array.elementType() instanceof StringType)
                .toArray();
    }

    /** Replaces each placeholder by null. Returns the ordinals of all fields that the record leaves unchanged. */
    public BitSet takeFrom(Decoded.Fields record) {
        BitSet found = record.unchanged();
        @Nullable Object[] values = record.values();
        for (int ordinal = 0; ordinal < types.length; ordinal++) {
            if (isPlaceholder(values[ordinal], types[ordinal])) {
                found = (BitSet) found.clone();
                found.set(ordinal);
                values[ordinal] = null;
            }
        }
        return found;
    }

    /** Rejects a record that lacks a value which cannot be taken from the stored row. Returns null for any other. */
    public @Nullable Rejection lossIn(Decoded.Fields record) {
        if (occursIn(record.rest())) {
            return Rejection.Cause.NULL_FIELD.because(
                    "a field of _rest is left out as unchanged; declare it, or set the source table to REPLICA IDENTITY FULL");
        }
        for (int ordinal : textArrays) {
            if (record.values()[ordinal] instanceof ArrayData array
                    && array.numElements() > 0
                    && !array.isNullAt(0)
                    && isJavaArrayString(array.getUTF8String(0))) {
                return Rejection.Cause.MALFORMED.because(
                        "field " + names[ordinal]
                                + " is an array of several dimensions, whose values Debezium does not send; make the source's column jsonb, or leave it out with column.exclude.list");
            }
        }
        return null;
    }

    private static boolean isJavaArrayString(UTF8String element) {
        return element.startsWith(JAVA_ARRAY) && element.toString().matches("\\[+L[\\w.]+;@\\p{XDigit}+");
    }

    /** Whether the JSON contains the placeholder in any form. */
    private boolean occursIn(@Nullable String json) {
        return json != null
                && Stream.concat(Stream.of(text), otherForms.stream()).anyMatch(each -> json.contains(each.toString()));
    }

    private boolean isPlaceholder(@Nullable Object value, DataType type) {
        if (value instanceof UTF8String string) {
            return string.numBytes() <= 5 * bytes.length + 40 && (string.equals(text) || otherForms.contains(string));
        }
        if (value instanceof ArrayData array && type instanceof ArrayType declared) {
            return (declared.elementType() instanceof IntegralType || declared.elementType() instanceof DateType)
                    ? hasPlaceholderBytes(array, declared.elementType())
                    : array.numElements() == 1
                            && isPlaceholder(array.get(0, declared.elementType()), declared.elementType());
        }
        if (value instanceof MapData map && type instanceof MapType declared) {
            return isPlaceholder(map.keyArray(), DataTypes.createArrayType(declared.keyType()));
        }
        return value instanceof byte[] binary && Arrays.equals(binary, bytes);
    }

    private boolean hasPlaceholderBytes(ArrayData numbers, DataType type) {
        return numbers.numElements() == bytes.length
                && IntStream.range(0, bytes.length)
                        .allMatch(index -> numbers.get(index, type) instanceof Number number
                                && number.longValue() == bytes[index]);
    }
}
