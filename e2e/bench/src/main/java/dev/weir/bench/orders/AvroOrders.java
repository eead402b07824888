package dev.weir.bench.orders;

import dev.weir.e2e.services.Unchecked;
import java.io.ByteArrayOutputStream;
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

    private AvroOrders() {}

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
