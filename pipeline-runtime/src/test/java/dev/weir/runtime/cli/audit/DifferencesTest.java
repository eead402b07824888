package dev.weir.runtime.cli.audit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.spark.TestSession;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;

class DifferencesTest {
    @Test
    void eachKeyHasItsCountsAndTheColumnsThatDiffer() {
        SparkSession spark = TestSession.open("");
        var context = JavaSparkContext.fromSparkContext(spark.sparkContext());
        var columns =
                List.of(DeclaredSchema.parse("id long, a string, b string").fields());
        var differences = new Differences(new RowNormalizer(columns, ZoneOffset.UTC, true), List.of("id"));
        List<String> source = List.of(row(1, "x", "y"), row(2, "x", "y"), row(3, "x", "y"), row(5, "x", "y"));
        List<String> table =
                List.of(row(1, "x", "y"), row(2, "x", "z"), row(4, "x", "y"), row(5, "z", "y"), row(5, "x", "z"));

        assertThat(differences
                        .between(spark, context.parallelize(source, 2), context.parallelize(table, 2))
                        .collectAsList())
                .map(key -> key.get(0) + " " + key.get(1) + " " + key.get(2) + " " + key.<Integer>getList(3))
                .containsExactlyInAnyOrder(
                        "id=1 1 1 []", "id=2 1 1 [2]", "id=3 1 0 []", "id=4 0 1 []", "id=5 1 2 [1, 2]");
    }

    private static String row(int id, String a, String b) {
        return Json.write(Map.of("id", id, "a", a, "b", b));
    }
}
