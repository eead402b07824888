package dev.weir.runtime.input.format.avro;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.util.TokenBuffer;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.value.LogicalValue;
import dev.weir.runtime.input.format.value.PrimitiveValue;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.time.DateTimeException;
import java.util.List;
import java.util.Optional;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;

/**
 * Reads one Avro datum into JSON tokens, so that all formats share one set of conversions. Avro's own reader would allocate whatever length
 * the bytes claim, and with the wrong schema they may claim gigabytes.
 */
final class AvroDatum {
    static final int MAX_VALUES = 2_000_000;

    private final InputStream bytes;
    private final BinaryDecoder in;
    private final TokenBuffer out = new TokenBuffer(null, false);
    private final int maxValues;
    private int values;

    private AvroDatum(InputStream bytes, int maxValues) {
        this.maxValues = maxValues;
        this.bytes = bytes;
        this.in = DecoderFactory.get().directBinaryDecoder(bytes, null);
    }

    /** Leaves the stream just after the datum. Throws if the bytes do not fit the schema. */
    static JsonParser read(Schema schema, ByteArrayInputStream bytes) throws IOException {
        return read(schema, bytes, MAX_VALUES);
    }

    static JsonParser read(Schema schema, ByteArrayInputStream bytes, int maxValues) throws IOException {
        var datum = new AvroDatum(bytes, maxValues);
        try {
            datum.value(schema, 0);
        } catch (AvroRuntimeException | DateTimeException | ArithmeticException | NumberFormatException e) {
            throw new IOException(e.getMessage(), e);
        } catch (EOFException e) {
            throw new IOException("the bytes end too early", e);
        }
        return datum.out.asParser();
    }

    private void value(Schema schema, int depth) throws IOException {
        if (++values > maxValues || depth > Decoder.MAX_DEPTH) {
            throw new IOException(
                    "it is past the limit of " + maxValues + " values or " + Decoder.MAX_DEPTH + " levels");
        }
        switch (schema.getType()) {
            case NULL -> out.writeNull();
            case BOOLEAN -> out.writeBoolean(choose(List.of(false, true), bytes.read()));
            case INT -> integer(in.readInt(), schema);
            case LONG -> integer(in.readLong(), schema);
            case FLOAT ->
                out.writeNumber(PrimitiveValue.Floating.of(in.readFloat()).asDouble());
            case DOUBLE -> out.writeNumber(in.readDouble());
            case STRING -> out.writeString(text());
            case BYTES -> out.writeEmbeddedObject(AvroLogicalTypes.ofBytes(schema, take(in.readLong())));
            case FIXED -> out.writeEmbeddedObject(AvroLogicalTypes.ofBytes(schema, take(schema.getFixedSize())));
            case ENUM -> out.writeString(choose(schema.getEnumSymbols(), in.readInt()));
            case UNION -> value(choose(schema.getTypes(), in.readInt()), depth);
            case RECORD -> record(schema, depth + 1);
            case ARRAY -> {
                out.writeStartArray();
                items(schema.getElementType(), false, depth + 1);
                out.writeEndArray();
            }
            case MAP -> {
                out.writeStartObject();
                items(schema.getValueType(), true, depth + 1);
                out.writeEndObject();
            }
        }
    }

    private void record(Schema schema, int depth) throws IOException {
        if (AvroLogicalTypes.isVariableDecimal(schema)) {
            out.writeEmbeddedObject(AvroLogicalTypes.variableDecimal(in.readInt(), take(in.readLong())));
            return;
        }
        out.writeStartObject();
        for (Schema.Field field : schema.getFields()) {
            out.writeFieldName(field.name());
            value(field.schema(), depth);
        }
        out.writeEndObject();
    }

    /** Items come in blocks. A negative count is followed by the block's size in bytes. */
    private void items(Schema item, boolean keyed, int depth) throws IOException {
        for (long count = in.readLong(); count != 0; count = in.readLong()) {
            if (count < 0) {
                in.readLong();
            }
            for (long left = Math.absExact(count); left > 0; left--) {
                if (keyed) {
                    out.writeFieldName(text());
                }
                value(item, depth);
            }
        }
    }

    private void integer(long number, Schema schema) throws IOException {
        Optional<LogicalValue> logical = AvroLogicalTypes.ofCount(schema, number);
        if (logical.isPresent()) {
            out.writeEmbeddedObject(logical.get());
        } else {
            out.writeNumber(number);
        }
    }

    private String text() throws IOException {
        try {
            return UTF_8.newDecoder()
                    .decode(ByteBuffer.wrap(take(in.readLong())))
                    .toString();
        } catch (CharacterCodingException e) {
            throw new IOException("a string is not valid UTF-8", e);
        }
    }

    private byte[] take(long length) throws IOException {
        if (length < 0 || length > bytes.available()) {
            throw new IOException("a value claims " + length + " bytes where " + bytes.available() + " are left");
        }
        return bytes.readNBytes((int) length);
    }

    private static <T> T choose(List<T> choices, int index) throws IOException {
        if (index < 0 || index >= choices.size()) {
            throw new IOException("a value picks choice " + index + " of " + choices.size());
        }
        return choices.get(index);
    }
}
