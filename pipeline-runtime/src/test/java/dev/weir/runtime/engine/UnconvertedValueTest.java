package dev.weir.runtime.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.runtime.engine.checkpoint.Commit;
import java.math.BigDecimal;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The source turns a decimal column into integers, and a lagging partition then brings an older change with a fraction. */
class UnconvertedValueTest {
    @TempDir
    Path directory;

    private MemoryPipeline pipeline;

    @BeforeEach
    void convertTheColumnAndSendAnOlderChange() {
        pipeline = new MemoryPipeline(directory.resolve("volume"), 2)
                .edit("{source: {schema: null, envelope: debezium}, mode: upsert, upsert: {keys: [id]}}");
        send(0, 10, 1, new BigDecimal("1.00"));
        pipeline.run();
        send(1, 20, 2, 5);
        pipeline.run();
        send(0, 11, 1, new BigDecimal("7.75"));
    }

    @Test
    void aValueThatDoesNotConvertIsAMissedChange() {
        assertThat(pipeline.stall(Reason.CHANGE_MISSED))
                .contains("events-0 offset 1", "its value of price does not convert");

        Commit last = pipeline.edit("upsert: {onMissedChange: continue}").run();

        assertThat(Json.write(last)).contains("id=1");
        assertThat(pipeline.rows("id", "price")).containsExactlyInAnyOrder("1 1", "2 5");
    }

    @Test
    void aLaterChangeMayReplaceTheValueEvenBeyondThePlannedBatch() {
        send(0, 12, 1, new BigDecimal("8.00"));

        pipeline.edit("trigger: {maxRecords: 1}").run();

        assertThat(pipeline.rows("id", "price")).containsExactlyInAnyOrder("1 8", "2 5");
    }

    /** An update from Debezium, with its schema. */
    private void send(int partition, long lsn, int id, Number price) {
        String type = price instanceof BigDecimal ? """
                  "type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"connect.decimal.precision":"6","scale":"2"}""" : "\"type\":\"int32\"";
        String value = Json.write(
                price instanceof BigDecimal decimal ? decimal.unscaledValue().toByteArray() : price);
        pipeline.topic.send(partition, "{\"id\":" + id + "}", """
                {"schema":{"type":"struct","fields":[{"field":"op","type":"string"},
                  {"field":"after","type":"struct","fields":[{"field":"id","type":"int32"},{"field":"price","optional":true,%s}]},
                  {"field":"source","type":"struct","fields":[{"field":"lsn","type":"int64"}]}]},
                 "payload":{"op":"u","after":{"id":%d,"price":%s},"source":{"lsn":%d}}}""".formatted(type, id, value, lsn));
    }
}
