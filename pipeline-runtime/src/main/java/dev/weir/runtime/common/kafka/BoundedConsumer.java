package dev.weir.runtime.common.kafka;

import java.time.Duration;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.Deserializer;

/**
 * A consumer whose polls each return a bounded number of bytes. Kafka bounds a fetch by its compressed size, and a poll
 * only by its number of records. But it ends a poll early at a record that fails to deserialize, and starts the next
 * poll there, so the deserializer fails once the poll is full.
 */
public final class BoundedConsumer extends KafkaConsumer<byte[], byte[]> {
    private static final int MAX_BYTES = 8 << 20;

    private final CountingDeserializer deserializer;

    private static final class CountingDeserializer implements Deserializer<byte[]> {
        private long bytes;

        @Override
        public byte[] deserialize(String topic, byte[] data) {
            if (bytes > MAX_BYTES) {
                throw new SerializationException("the poll is full");
            }
            bytes += data == null ? 0 : data.length;
            return data;
        }
    }

    public BoundedConsumer(Map<String, Object> settings) {
        this(settings, new CountingDeserializer());
    }

    private BoundedConsumer(Map<String, Object> settings, CountingDeserializer deserializer) {
        super(settings, new ByteArrayDeserializer(), deserializer);
        this.deserializer = deserializer;
    }

    @Override
    public ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
        deserializer.bytes = 0;
        return super.poll(timeout);
    }
}
