package dev.weir.e2e.local.query;

import dev.weir.e2e.Services;
import dev.weir.e2e.local.support.LocalPipeline;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import org.apache.spark.api.java.function.VoidFunction2;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.streaming.StreamingQueryException;
import org.apache.spark.sql.streaming.Trigger;

/** Spark's own micro-batch loop and Kafka source, as an independent reader of a checkpoint. */
final class PlainSpark {
    private PlainSpark() {}

    /** Runs a query from the pipeline's checkpoint to the end of its topic, and gives each row with the number of its batch. */
    static void resume(LocalPipeline pipeline, UnaryOperator<Dataset<Row>> query, BiConsumer<Row, Long> output)
            throws TimeoutException, StreamingQueryException {
        query.apply(pipeline.spark()
                        .readStream()
                        .format("kafka")
                        .option("kafka.bootstrap.servers", Services.broker().bootstrapServers())
                        .option("subscribe", pipeline.topic)
                        .load())
                .writeStream()
                .option(
                        "checkpointLocation",
                        pipeline.volume.resolve("checkpoint/0").toString())
                .trigger(Trigger.AvailableNow())
                .foreachBatch((VoidFunction2<Dataset<Row>, Long>)
                        (rows, batch) -> rows.collectAsList().forEach(row -> output.accept(row, batch)))
                .start()
                .awaitTermination();
    }
}
