package dev.weir.runtime.input.route;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Redriven;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** The form of a message in a {@link Segment}. */
final class MessageBytes {

    private static final int NULL = -1;

    private MessageBytes() {}

    static void write(Message message, DataOutput out) throws IOException {
        Redriven selection = message.selection();
        out.writeLong(message.offset());
        out.writeLong(message.timestampMicros());
        out.writeBoolean(message.followsAGap());
        write(message.key(), out);
        write(message.value(), out);
        out.writeInt(selection == null ? 0 : selection.of());
        write(selection == null ? null : selection.records().toByteArray(), out);
        out.writeInt(message.headers().size());
        for (Header header : message.headers()) {
            write(header.key().getBytes(UTF_8), out);
            write(header.value(), out);
        }
    }

    private static void write(byte @Nullable [] bytes, DataOutput out) throws IOException {
        out.writeInt(bytes == null ? NULL : bytes.length);
        if (bytes != null) {
            out.write(bytes);
        }
    }

    static Message read(ByteBuffer in, Partition partition) {
        long offset = in.getLong();
        long timestamp = in.getLong();
        boolean followsAGap = in.get() != 0;
        byte[] key = bytes(in);
        byte[] value = bytes(in);
        int of = in.getInt();
        byte[] records = bytes(in);
        List<Header> headers = new ArrayList<>();
        for (int left = in.getInt(); left > 0; left--) {
            headers.add(new Message.DetachedHeader(new String(requireNonNull(bytes(in)), UTF_8), bytes(in)));
        }
        var message = new Message(
                partition.topic(),
                partition.index(),
                offset,
                timestamp,
                key,
                value,
                headers,
                FileContext.NONE,
                followsAGap,
                null,
                null);
        return records == null ? message : message.only(BitSet.valueOf(records), of);
    }

    private static byte @Nullable [] bytes(ByteBuffer in) {
        int length = in.getInt();
        if (length == NULL) {
            return null;
        }
        byte[] bytes = new byte[length];
        in.get(bytes);
        return bytes;
    }
}
