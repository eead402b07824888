package dev.weir.runtime.input.admission;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Bounds what a message becomes in memory. Each struct in an array takes room for all its declared fields, however few of them the message has. */
public final class MessageLimit {
    private static final long MAX_VALUES = 5_000_000;

    private static final Rejection TOO_LARGE = Rejection.Cause.TOO_LARGE.because(
            "the message is larger than the limit of " + (Decoder.MAX_BYTES >> 20) + " MiB");

    private static final Rejection TOO_MANY_VALUES =
            Rejection.Cause.TOO_LARGE.because("the message's arrays and maps hold structs of more than the limit of "
                    + MAX_VALUES + " fields in all, null ones too; declare fewer fields, or send smaller messages");

    /** The number of fields of the widest struct in an array or a map. */
    private final int width;

    public MessageLimit(StructType declared) {
        width = widthIn(declared, false);
    }

    private static int widthIn(DataType type, boolean repeated) {
        if (type instanceof StructType struct) {
            return Arrays.stream(struct.fields())
                    .mapToInt(field -> widthIn(field.dataType(), repeated))
                    .reduce(repeated ? struct.size() : 0, Math::max);
        }
        if (type instanceof MapType map) {
            return widthIn(map.valueType(), true);
        }
        return type instanceof ArrayType array ? widthIn(array.elementType(), true) : 0;
    }

    public List<Decoded> decode(Decoder decoder, Payload payload) {
        byte[] value = payload.bytes();
        if (value.length > Decoder.MAX_BYTES || isSurelyExceededBy(value)) {
            return List.of(value.length > Decoder.MAX_BYTES ? TOO_LARGE : TOO_MANY_VALUES);
        }
        List<Decoded> records = decoder.decode(payload);
        return isExceededBy(value, records) ? List.of(TOO_MANY_VALUES) : records;
    }

    /** Estimates from the braces whether JSON is so far beyond the limit that it should not even be decoded. */
    private boolean isSurelyExceededBy(byte[] message) {
        return mayExceed(message)
                && IntStream.range(0, message.length)
                                        .filter(index -> message[index] == '{')
                                        .count()
                                * width
                        > 8 * MAX_VALUES;
    }

    private boolean isExceededBy(byte[] message, List<Decoded> records) {
        return mayExceed(message)
                && records.stream()
                                .mapToLong(record ->
                                        record instanceof Decoded.Fields fields ? valuesIn(fields.values()) : 0)
                                .sum()
                        > MAX_VALUES;
    }

    private boolean mayExceed(byte[] message) {
        return (long) message.length * width > MAX_VALUES;
    }

    private static long valuesIn(@Nullable Object[] values) {
        long count = 0;
        for (Object value : values) {
            Object inner = value instanceof MapData map ? map.valueArray() : value;
            if (inner instanceof GenericInternalRow struct) {
                count += struct.numFields() + valuesIn(struct.values());
            } else if (inner instanceof GenericArrayData array) {
                count += valuesIn(array.array());
            }
        }
        return count;
    }
}
