package dev.weir.runtime.spark.task;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.spark.TestSession;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;

class TasksTest {
    @Test
    void aResultTooLargeToTravelWithTheTasksStatusArrives() {
        SparkSession spark = TestSession.open("");

        List<byte[]> results = Tasks.distribute(spark, List.of(3 << 20), sizes -> new byte[sizes.next()]);

        assertThat(results).extracting(result -> result.length).containsExactly(3 << 20);
        assertThat(spark.sparkContext().env().blockManager().blockManagerId().host())
                .isEqualTo("127.0.0.1");
    }
}
