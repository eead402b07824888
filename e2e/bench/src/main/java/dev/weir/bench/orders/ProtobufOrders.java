package dev.weir.bench.orders;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.TextFormat;
import com.google.protobuf.Timestamp;
import dev.weir.e2e.services.Unchecked;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Instant;

/** Orders as plain Protobuf, which has no decimal: the amount is text. */
public final class ProtobufOrders {
    public static final String MESSAGE = "Order";

    private static final String FILE = """
            name: "order.proto" syntax: "proto3" dependency: "google/protobuf/timestamp.proto"
            message_type {
              name: "Order"
              field { name: "eventId" number: 1 type: TYPE_STRING }
              field { name: "userId" number: 2 type: TYPE_INT64 }
              field { name: "restaurant" number: 3 type: TYPE_STRING }
              field { name: "amount" number: 4 type: TYPE_STRING }
              field { name: "status" number: 5 type: TYPE_STRING }
              field { name: "eventTime" number: 6 type: TYPE_MESSAGE type_name: ".google.protobuf.Timestamp" }
              field { name: "address" number: 7 type: TYPE_MESSAGE type_name: ".Address" }
              field { name: "channel" number: 8 type: TYPE_STRING }
            }
            message_type {
              name: "Address"
              field { name: "city" number: 1 type: TYPE_STRING }
              field { name: "zip" number: 2 type: TYPE_INT32 }
            }""";

    private ProtobufOrders() {}

    private interface Fields {
        void writeTo(CodedOutputStream out) throws IOException;
    }

    public static byte[] descriptorSet() {
        return FileDescriptorSet.newBuilder()
                .addFile(Timestamp.getDescriptor().getFile().toProto())
                .addFile(Unchecked.get(() -> TextFormat.parse(FILE, FileDescriptorProto.class)))
                .build()
                .toByteArray();
    }

    static byte[] encode(Order order) {
        return message(out -> {
            out.writeString(1, order.eventId());
            out.writeInt64(2, order.userId());
            out.writeString(3, order.restaurant());
            out.writeString(4, order.amount().toString());
            out.writeString(5, order.status());
            Instant time = order.eventTime();
            out.writeMessage(
                    6,
                    Timestamp.newBuilder()
                            .setSeconds(time.getEpochSecond())
                            .setNanos(time.getNano())
                            .build());
            out.writeByteArray(7, message(address -> {
                address.writeString(1, order.city());
                address.writeInt32(2, order.zip());
            }));
            out.writeString(8, order.channel());
        });
    }

    private static byte[] message(Fields fields) {
        var bytes = new ByteArrayOutputStream(128);
        CodedOutputStream out = CodedOutputStream.newInstance(bytes, 128);
        Unchecked.run(() -> {
            fields.writeTo(out);
            out.flush();
        });
        return bytes.toByteArray();
    }
}
