package dev.weir.runtime.output.deadletter;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.kafka.OutgoingRecord;
import dev.weir.runtime.common.kafka.TopicWriter;
import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.KafkaException;

/** Sends staged dead letters to a topic, each line as the value of one record. A driver's tables take turns at it. */
public final class DeadLetterTopic implements AutoCloseable {
    private final KafkaConnection connection;
    private final TopicWriter writer;
    private boolean working;

    public DeadLetterTopic(KafkaConnection connection, String topic) {
        this.connection = connection;
        this.writer = new TopicWriter(connection, topic);
    }

    /** Fails unless the topic can be written to. */
    synchronized void open() {
        working = false;
        writer.open(Map.of());
        working = true;
    }

    /** Sends a staged file, unless an earlier call has. Only the lines that the topic refuses stay in the file. */
    synchronized void send(Path file) throws IOException {
        if (!Files.exists(file)) {
            return;
        }
        if (!working) {
            open();
        }
        List<String> refused = new ArrayList<>();
        try {
            writer.startBatch();
            for (String line : Files.readAllLines(file)) {
                writer.send(new OutgoingRecord(null, line.getBytes(UTF_8), List.of()))
                        .ifPresent(refusal -> refused.add(line));
            }
            writer.flush();
        } catch (KafkaException e) {
            working = false;
            throw connection.explain(e);
        }
        if (refused.isEmpty()) {
            Files.delete(file);
        } else {
            DurableFiles.write(file, (String.join("\n", refused) + "\n").getBytes(UTF_8));
        }
    }

    @Override
    public synchronized void close() {
        writer.close();
    }
}
