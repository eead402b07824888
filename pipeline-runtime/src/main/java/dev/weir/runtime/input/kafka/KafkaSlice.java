package dev.weir.runtime.input.kafka;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** The offsets of one partition from {@code from} up to {@code until}. */
record KafkaSlice(
        Partition partition,
        long from,
        long until,
        @Override int part,
        ReaderPool.Owner owner) implements Slice {
    @Override
    public long divisibleOffsets() {
        return until - from;
    }

    @Override
    public List<Slice> cut(int parts) {
        return IntStream.range(0, parts)
                .<Slice>mapToObj(index -> new KafkaSlice(
                        partition,
                        from + divisibleOffsets() * index / parts,
                        from + divisibleOffsets() * (index + 1) / parts,
                        index,
                        owner))
                .toList();
    }

    @Override
    public Cursor open() {
        PartitionReader reader = ReaderPool.borrow(owner, partition, from);
        return new Cursor() {
            private boolean healthy = true;
            private long expected = from;

            @Override
            public @Nullable Message next() {
                healthy = false;
                ConsumerRecord<byte[], byte[]> record = reader.nextBefore(until);
                healthy = true;
                if (record == null) {
                    return null;
                }
                boolean followsAGap = record.offset() > expected;
                expected = record.offset() + 1;
                Header[] headers = record.headers().toArray();
                return new Message(
                        record.topic(),
                        record.partition(),
                        record.offset(),
                        TimeUnit.MILLISECONDS.toMicros(record.timestamp()),
                        record.key(),
                        record.value(),
                        headers.length == 0 ? List.of() : Arrays.asList(headers),
                        FileContext.NONE,
                        followsAGap,
                        null,
                        null);
            }

            @Override
            public void close() {
                if (healthy && reader.isReusable()) {
                    ReaderPool.release(owner, reader);
                } else {
                    reader.close();
                }
            }
        };
    }
}
