package dev.weir.runtime.input.format.raw;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.Undeclared;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.List;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Puts the whole value in the schema's one field. */
final class RawDecoder implements Decoder {
    private final boolean binary;
    private final int width;
    private final Undeclared none = new Undeclared();

    RawDecoder(StructType schema, int width) {
        this.binary = schema.fields()[0].dataType() instanceof BinaryType;
        this.width = width;
    }

    static void requireValid(StructType schema) {
        DataType type = schema.fields()[0].dataType();
        if (schema.size() != 1 || !(type instanceof StringType || type instanceof BinaryType)) {
            throw new InvalidSpecException(
                    "spec.source.schema",
                    "must be one string or binary field for the raw format, such as: line string");
        }
    }

    @Override
    public List<Decoded> decode(byte[] value, FileContext context) {
        @Nullable Object[] row = new Object[width];
        try {
            row[0] = binary
                    ? value
                    : UTF8String.fromString(requireNonNullElse(context.charset(), UTF_8)
                            .newDecoder()
                            .decode(ByteBuffer.wrap(value))
                            .toString());
        } catch (CharacterCodingException e) {
            return List.of(Rejection.Cause.INVALID_ENCODING.because(
                    "the bytes are not valid UTF-8; declare the field as binary"));
        }
        return List.of(new Decoded.Fields(row));
    }

    @Override
    public Undeclared undeclared() {
        return none;
    }
}
