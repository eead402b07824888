package dev.weir.runtime.output.kafka;

import dev.weir.runtime.common.kafka.KafkaAdmin;
import dev.weir.runtime.common.kafka.KafkaConnection;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.spark.kafka.KafkaBatch;
import java.util.List;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;

/** Reads a topic as a consumer of committed records would. */
final class KafkaContents {
    private KafkaContents() {}

    /** With {@code updates}, only the last value of each key counts. */
    static Contents of(KafkaConnection connection, String topic, boolean updates, Contents.Request request) {
        try (var admin = new KafkaAdmin(connection)) {
            AvailableOffsets held = admin.available(List.of(topic));
            boolean whole = held.earliest().total() == 0 && (updates || !admin.isCompacted(topic));
            return new Contents(
                    () -> KafkaBatch.read(request.spark(), connection, held.earliest(), held.ends())
                            .map(messages -> (updates ? lastOfEachKey(messages) : messages)
                                    .select(new Column("value").cast(DataTypes.StringType))
                                    .na()
                                    .drop()
                                    .as(Encoders.STRING())
                                    .toJavaRDD())
                            .orElseGet(request::none),
                    updates,
                    whole,
                    whole
                            ? List.of()
                            : List.of("Retention or compaction removes rows from the topic " + topic
                                    + ", so a missing one proves nothing."));
        }
    }

    private static Dataset<Row> lastOfEachKey(Dataset<Row> messages) {
        return messages.withColumn("last", functions.max("offset").over(Window.partitionBy("partition", "key")))
                .filter(new Column("offset").equalTo(new Column("last")));
    }
}
