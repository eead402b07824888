package dev.weir.runtime.cli.audit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.spark.TestSession;
import java.util.List;
import java.util.Map;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;

class SourceRowsTest {
    @Test
    void aStarInAConditionStandsForTheDeclaredFields() {
        String schema = "id long, name string";
        SparkSession spark = TestSession.open("");
        var source = new SourceRows(
                TestSession.spec(schema, "transform: {where: \"concat_ws('-', *) = '1-a'\"}"),
                DeclaredSchema.parse(schema),
                List.of("id", "name"),
                Map.of());
        List<String> rows = List.of("{\"id\":1,\"name\":\"a\"}", "{\"id\":2,\"name\":\"b\"}");

        assertThat(source.inTheOutput(
                                spark,
                                JavaSparkContext.fromSparkContext(spark.sparkContext())
                                        .parallelize(rows))
                        .collect())
                .containsExactly(rows.get(0));
    }
}
