package dev.weir.runtime.input.route;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** Reads one table's chunks of a {@link Segment}. */
record SegmentSlice(
        Partition partition, long from, long until, String file, List<Segment.Chunk> chunks, Slice fromTheTopic)
        implements Slice {

    @Override
    public Cursor open() throws IOException {
        try {
            return new ChunkCursor(FileChannel.open(Path.of(file)));
        } catch (NoSuchFileException e) {
            return fromTheTopic.open();
        }
    }

    private final class ChunkCursor implements Cursor {

        private final FileChannel channel;
        private final Iterator<Segment.Chunk> left = chunks.iterator();
        private ByteBuffer chunk = ByteBuffer.allocate(0);

        ChunkCursor(FileChannel channel) {
            this.channel = channel;
        }

        @Override
        public @Nullable Message next() throws IOException {
            while (chunk.hasRemaining() || left.hasNext()) {
                if (!chunk.hasRemaining()) {
                    Segment.Chunk next = left.next();
                    chunk = ByteBuffer.allocate(next.length());
                    IOUtils.readFully(channel.position(next.position()), chunk);
                    chunk.flip();
                }
                Message message = MessageBytes.read(chunk, partition);
                if (message.offset() >= from) {
                    return message.offset() < until ? message : null;
                }
            }
            return null;
        }

        @Override
        public void close() throws IOException {
            channel.close();
        }
    }
}
