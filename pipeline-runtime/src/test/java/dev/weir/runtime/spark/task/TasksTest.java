package dev.weir.runtime.spark.task;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.yaml.snakeyaml.Yaml;

class TasksTest {
    @Test
    void aResultTooLargeToTravelWithTheTasksStatusArrives() {
        PipelineSpec spec = SpecReader.read(Json.MAPPER.valueToTree(
                new Yaml().load("{source: {files: {path: in}, schema: 'id long'}, sink: {console: {}}}")));
        SparkSession spark = SparkSessions.open(spec, ExecutorSetup.NONE, Optional.empty());

        List<byte[]> results = Tasks.share(spark, List.of(3 << 20), sizes -> new byte[sizes.next()]);

        assertThat(results).extracting(result -> result.length).containsExactly(3 << 20);
        assertThat(spark.sparkContext().env().blockManager().blockManagerId().host())
                .isEqualTo("127.0.0.1");
    }
}
