package dev.weir.runtime.common.kafka;

import java.time.Duration;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.Deserializer;

/**
 * A consumer whose polls each give a bounded number of bytes. Kafka bounds a fetch by its compressed size, and a poll only by its number of
 * records. It ends a poll early at a record that cannot be deserialized, and begins the next with that record.
 */
public final class BoundedPolls extends KafkaConsumer<byte[], byte[]> {
    private static final int MAX_BYTES = 8 << 20;

    private final Meter meter;

    private static final class Meter implements Deserializer<byte[]> {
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

    public BoundedPolls(Map<String, Object> settings) {
        this(settings, new Meter());
    }

    private BoundedPolls(Map<String, Object> settings, Meter meter) {
        super(settings, new ByteArrayDeserializer(), meter);
        this.meter = meter;
    }

    @Override
    public ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
        meter.bytes = 0;
        return super.poll(timeout);
    }
}
