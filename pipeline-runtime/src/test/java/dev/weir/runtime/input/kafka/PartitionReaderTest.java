package dev.weir.runtime.input.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.KafkaAccess;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.common.secret.Secrets;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.MockConsumer;
import org.apache.kafka.clients.consumer.OffsetResetStrategy;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

class PartitionReaderTest {
    /** The broker stands in for Kafka 3.7 with tiered storage, which answers with nothing unless the fetch waits long enough. */
    @Test
    void aBacklogThatOnlyAPatientFetchGetsIsRead() {
        var partition = new TopicPartition("orders", 0);
        var connection = new KafkaConnection(new KafkaAccess("127.0.0.1:1", null, null, Map.of()), Secrets.NONE);
        try (var reader = new PartitionReader(connection, settings -> {
            var consumer = new MockConsumer<byte[], byte[]>(OffsetResetStrategy.NONE);
            if ((Integer) settings.get("fetch.max.wait.ms") >= 500) {
                consumer.schedulePollTask(
                        () -> consumer.addRecord(new ConsumerRecord<>("orders", 0, 7, null, new byte[0])));
            }
            consumer.updateEndOffsets(Map.of(partition, 8L));
            return consumer;
        })) {
            reader.moveTo(new Partition("orders", 0), 7);

            assertThat(reader.nextBefore(8).offset()).isEqualTo(7);
            assertThat(reader.isReusable()).as("at the end of the backlog").isFalse();
        }
    }
}
