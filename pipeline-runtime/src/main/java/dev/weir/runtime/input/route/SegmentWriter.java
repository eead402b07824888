package dev.weir.runtime.input.route;

import dev.weir.runtime.input.source.Message;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.output.UnsynchronizedByteArrayOutputStream;
import org.jspecify.annotations.Nullable;

/** Writes a {@link Segment}. It gathers the messages of each table in memory, and ends the segment early once that is full. */
final class SegmentWriter implements Closeable {

    private static final int MAX_BUFFERED_BYTES = 8 << 20;

    private final Pass.Part part;
    private final Map<String, Buffer> buffers = new HashMap<>();
    private final Map<String, List<Segment.Chunk>> chunks = new HashMap<>();
    private @Nullable OutputStream file;
    private long written;
    private long buffered;
    private long until;

    private static final class Buffer {
        final UnsynchronizedByteArrayOutputStream bytes =
                UnsynchronizedByteArrayOutputStream.builder().get();
        final DataOutputStream out = new DataOutputStream(bytes);
        long from = Long.MAX_VALUE;
        long until;
    }

    SegmentWriter(Pass.Part part) {
        this.part = part;
        this.until = part.maxBytes() > 0 ? part.until() : part.from();
    }

    /** Whether the segment takes this message. */
    boolean takes(Message message) {
        if (written + buffered > part.maxBytes()) {
            until = Math.min(until, message.offset());
        }
        return message.offset() < until;
    }

    void add(String table, Message message) throws IOException {
        Buffer buffer = buffers.computeIfAbsent(table, first -> new Buffer());
        int before = buffer.bytes.size();
        MessageBytes.write(message, buffer.out);
        buffer.from = Math.min(buffer.from, message.offset());
        buffer.until = message.offset() + 1;
        buffered += buffer.bytes.size() - before;
        if (buffered > MAX_BUFFERED_BYTES) {
            flush();
        }
    }

    private void flush() throws IOException {
        for (Map.Entry<String, Buffer> table : buffers.entrySet()) {
            if (file == null) {
                file = new BufferedOutputStream(Files.newOutputStream(Path.of(part.file())));
            }
            Buffer buffer = table.getValue();
            buffer.bytes.writeTo(file);
            chunks.computeIfAbsent(table.getKey(), first -> new ArrayList<>())
                    .add(new Segment.Chunk(written, buffer.bytes.size(), buffer.from, buffer.until));
            written += buffer.bytes.size();
        }
        buffers.clear();
        buffered = 0;
    }

    Segment finish() throws IOException {
        flush();
        close();
        return new Segment(part.slice().partition(), part.from(), until, part.file(), written, chunks);
    }

    @Override
    public void close() throws IOException {
        IOUtils.close(file);
    }
}
