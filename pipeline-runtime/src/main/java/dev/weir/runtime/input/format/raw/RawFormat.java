package dev.weir.runtime.input.format.raw;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileSplitter;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.Sampler;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.text.TextFile;
import dev.weir.runtime.input.format.text.TextRecords;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.List;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** {@code format: raw}. Each line of a file is a message, and there are no fields to infer. */
public record RawFormat() implements Format {
    @Override
    public Decoder.Factory decoders(StructType schema, int width) {
        DataType type = schema.fields()[0].dataType();
        if (schema.size() != 1 || !(type instanceof StringType || type instanceof BinaryType)) {
            throw new InvalidSpecException(
                    "spec.source.schema",
                    "must be one string or binary field for the raw format, such as: line string");
        }
        return () -> new RawDecoder(type instanceof BinaryType, width, new Undeclared());
    }

    @Override
    public FileSplitter splitter(StructType schema) {
        return (file, spansLines, at, seekHeader) -> TextFile.of(file, null).records(TextRecords.Framing.LINES, at);
    }

    @Override
    public Sampler sampler() {
        return payload -> List.of();
    }

    /** Puts the whole value in the schema's one field, so nothing is ever undeclared. */
    private record RawDecoder(
            boolean binary, int width, @Override Undeclared undeclared) implements Decoder {
        @Override
        public List<Decoded> decode(Payload payload) {
            @Nullable Object[] row = new Object[width];
            try {
                row[0] = binary
                        ? payload.bytes()
                        : UTF8String.fromString(
                                requireNonNullElse(payload.context().charset(), UTF_8)
                                        .newDecoder()
                                        .decode(ByteBuffer.wrap(payload.bytes()))
                                        .toString());
            } catch (CharacterCodingException e) {
                return List.of(Rejection.Cause.INVALID_ENCODING.because(
                        "the bytes are not valid UTF-8; declare the field as binary"));
            }
            return List.of(new Decoded.Fields(row));
        }
    }
}
