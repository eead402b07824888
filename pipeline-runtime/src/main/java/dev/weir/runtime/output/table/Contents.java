package dev.weir.runtime.output.table;

import dev.weir.runtime.output.rows.RowJson;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import scala.collection.JavaConverters;

/**
 * What a sink showed at one moment, for an audit.
 *
 * @param onePerKey whether a later row has taken the place of an earlier one with its key
 * @param whole false if the sink removes rows by itself, as a topic does
 * @param remarks what the rows leave out, each as a sentence
 */
public record Contents(Rows rows, boolean onePerKey, boolean whole, List<String> remarks) {
    public interface Rows {
        /** Each row as a JSON object. They are those of that moment, however long this takes. */
        JavaRDD<String> read() throws IOException;
    }

    /**
     * What an audit gives a sink to find its contents.
     *
     * @param queryId of the checkpoint whose rows are wanted, for a sink that can tell them from others
     * @param scratch a folder that is removed afterwards
     */
    public record Request(SparkSession spark, UUID queryId, Path scratch) {
        public JavaRDD<String> none() {
            return JavaSparkContext.fromSparkContext(spark.sparkContext()).emptyRDD();
        }
    }

    public static JavaRDD<String> json(Dataset<Row> rows) {
        StructType schema = rows.schema();
        return rows.queryExecution().toRdd().toJavaRDD().mapPartitions(each -> {
            var json = new RowJson(schema, "UTC");
            return JavaConverters.asJavaIterator(
                    JavaConverters.asScalaIterator(each).map(json::render));
        });
    }
}
