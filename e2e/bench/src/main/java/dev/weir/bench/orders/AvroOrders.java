package dev.weir.bench.orders;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.e2e.services.Unchecked;
import java.io.ByteArrayOutputStream;
import java.util.function.UnaryOperator;
import org.apache.avro.Conversions;
import org.apache.avro.Schema;
import org.apache.avro.data.TimeConversions;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;

/** Orders as plain Avro. */
public final class AvroOrders {
    public static final String SCHEMA = """
            {"type": "record", "name": "Order", "fields": [
              {"name": "eventId", "type": "string"},
              {"name": "userId", "type": "long"},
              {"name": "restaurant", "type": "string"},
              {"name": "amount", "type": {"type": "bytes", "logicalType": "decimal", "precision": 10, "scale": 2}},
              {"name": "status", "type": ["null", "string"]},
              {"name": "eventTime", "type": {"type": "long", "logicalType": "timestamp-millis"}},
              {"name": "address", "type": {"type": "record", "name": "Address", "fields": [
                {"name": "city", "type": "string"}, {"name": "zip", "type": "int"}]}},
              {"name": "channel", "type": "string"}]}""";

    private static final int FRAME_BYTES = 5;

    private AvroOrders() {}

    /** Reads messages in Confluent's framing with Avro's own reader. */
    public static UnaryOperator<byte[]> framedToJson(String schema) {
        var data = new GenericData();
        data.addLogicalTypeConversion(new Conversions.DecimalConversion());
        data.addLogicalTypeConversion(new TimeConversions.TimestampMicrosConversion());
        Schema parsed = new Schema.Parser().parse(schema);
        var reader = new GenericDatumReader<>(parsed, parsed, data);
        return message -> data.toString(Unchecked.get(() -> reader.read(
                        null,
                        DecoderFactory.get().binaryDecoder(message, FRAME_BYTES, message.length - FRAME_BYTES, null))))
                .getBytes(UTF_8);
    }

    static byte[] encode(Order order) {
        var bytes = new ByteArrayOutputStream(128);
        Encoder out = EncoderFactory.get().directBinaryEncoder(bytes, null);
        Unchecked.run(() -> {
            out.writeString(order.eventId());
            out.writeLong(order.userId());
            out.writeString(order.restaurant());
            out.writeBytes(order.amount().unscaledValue().toByteArray());
            out.writeIndex(1);
            out.writeString(order.status());
            out.writeLong(order.eventTime().toEpochMilli());
            out.writeString(order.city());
            out.writeInt(order.zip());
            out.writeString(order.channel());
        });
        return bytes.toByteArray();
    }
}
