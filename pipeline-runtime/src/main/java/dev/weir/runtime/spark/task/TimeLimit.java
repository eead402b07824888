package dev.weir.runtime.spark.task;

import dev.weir.api.Durations;
import dev.weir.runtime.common.failure.Failure;
import java.io.IOException;
import java.time.Duration;
import java.util.Timer;
import java.util.TimerTask;
import java.util.UUID;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.SparkSession;

/** Cancels the Spark jobs of some work that takes too long. */
public interface TimeLimit {
    interface Work {
        void run() throws IOException;
    }

    void run(Duration timeout, Work work) throws IOException;

    static TimeLimit of(SparkSession spark) {
        SparkContext context = spark.sparkContext();
        return (timeout, work) -> {
            String group = UUID.randomUUID().toString();
            var timer = new Timer("weir-time-limit", true);
            // The timer repeats, because the work may start another job after the limit.
            timer.schedule(
                    new TimerTask() {
                        @Override
                        public void run() {
                            context.cancelJobGroup(group);
                        }
                    },
                    timeout.toMillis(),
                    200);
            context.setJobGroup(group, "", false);
            try {
                work.run();
            } catch (Exception e) {
                if (Failure.causes(e).stream()
                        .anyMatch(cause -> String.valueOf(cause.getMessage()).contains(group))) {
                    throw new IOException("the step was cancelled after " + Durations.format(timeout));
                }
                throw e;
            } finally {
                timer.cancel();
                context.clearJobGroup();
            }
        };
    }
}
