package dev.weir.runtime.output.table;

import com.google.common.collect.Iterators;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.spark.row.Datasets;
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

/**
 * A snapshot of a table's rows, for an audit.
 *
 * @param onePerKey whether a later row replaces an earlier one with its key
 * @param whole false if the table removes rows by itself, as a topic does
 * @param remarks sentences that say what the rows leave out
 */
public record Contents(Rows rows, boolean onePerKey, boolean whole, List<String> remarks) {
    public interface Rows {
        /** Each row of the snapshot as a JSON object. Later commits do not show, however long the reading takes. */
        JavaRDD<String> read() throws IOException;
    }

    /**
     * What a connector needs to take the snapshot.
     *
     * @param queryId of the checkpoint whose rows are wanted, for a table that can tell them from other rows
     * @param scratch a folder that is removed afterwards
     */
    public record Request(SparkSession spark, UUID queryId, Path scratch) {
        public JavaRDD<String> none() {
            return JavaSparkContext.fromSparkContext(spark.sparkContext()).emptyRDD();
        }
    }

    public static JavaRDD<String> json(Dataset<Row> rows) {
        StructType schema = rows.schema();
        return Datasets.internalRows(rows).mapPartitions(each -> {
            var json = new RowJson(schema, "UTC");
            return Iterators.transform(each, json::render);
        });
    }
}
