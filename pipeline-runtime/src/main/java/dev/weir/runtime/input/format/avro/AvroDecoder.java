package dev.weir.runtime.input.format.avro;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Origin;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.json.JsonObjectReader;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.value.Times;
import java.io.IOException;
import java.time.ZoneId;
import java.util.List;
import org.apache.spark.sql.types.StructType;

/** Decodes Avro. The writer's fields are matched to the declared ones by name, as in JSON. */
final class AvroDecoder implements Decoder {
    private final AvroMessages messages;
    private final JsonValues values;
    private final JsonObjectReader records;
    private final int width;

    AvroDecoder(AvroMessages messages, StructType schema, int width, ZoneId zone) {
        this.messages = messages;
        this.values = new JsonValues(new Times(null, null, zone));
        this.records = new JsonObjectReader(schema, values);
        this.width = width;
    }

    @Override
    public Undeclared undeclared() {
        return values.undeclared();
    }

    @Override
    public void keepStatedValuesAsSent() {
        values.keepStatedValuesAsSent();
    }

    @Override
    public List<Decoded> decode(byte[] value, FileContext context) {
        return decode(value, context, Origin.NONE);
    }

    @Override
    public List<Decoded> decode(byte[] value, FileContext context, Origin origin) {
        try (JsonParser tokens = messages.read(value, context, origin)) {
            return List.of(
                    tokens.nextToken() == JsonToken.START_OBJECT
                            ? records.readRecord(tokens, width, false)
                            : Rejection.Cause.MALFORMED.because("the Avro value is not a record"));
        } catch (IOException e) {
            return List.of(Rejection.Cause.MALFORMED.because(String.valueOf(e.getMessage())));
        }
    }
}
