package dev.weir.runtime.cli.audit;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.output.table.Contents;
import dev.weir.runtime.spark.row.Utf8;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructType;

/**
 * Compares two tables key by key, in Spark's tasks and on its disk.
 *
 * @param keys the names of the key columns, which are among the normalizer's columns
 */
record Differences(RowNormalizer normalizer, List<String> keys) implements Serializable {
    static final Column KEY = new Column("key");
    static final Column COLUMNS = new Column("columns");
    static final Column IN_SOURCE = new Column("inSource");
    static final Column IN_TABLE = new Column("inTable");

    private static final StructType ENTRY =
            StructType.fromDDL("key string, inSource int, inTable int, values array<long>");
    private static final String UNEQUAL =
            "filter(sequence(0, size(rows[0]) - 1), place -> exists(rows, other -> other[place] != rows[0][place]))";

    /** Returns a row for each key, with its number of rows on each side and the indexes of the columns that differ. */
    Dataset<Row> between(SparkSession spark, JavaRDD<String> source, JavaRDD<String> table) {
        return spark.createDataFrame(source.map(json -> entry(json, 1)).union(table.map(json -> entry(json, 0))), ENTRY)
                .groupBy(KEY)
                .agg(
                        functions.sum(IN_SOURCE).as("inSource"),
                        functions.sum(IN_TABLE).as("inTable"),
                        functions.collect_set("values").as("rows"))
                .select(KEY, IN_SOURCE, IN_TABLE, functions.expr(UNEQUAL).as("columns"));
    }

    Dataset<Row> keysOf(Dataset<Row> rows) {
        return rows.sparkSession()
                .createDataFrame(
                        Contents.json(rows.select(keys.stream()
                                        .map(key -> new Column(FieldPath.quote(key)))
                                        .toArray(Column[]::new)))
                                .map(json -> RowFactory.create(keyOf(normalizer.row(json)))),
                        StructType.fromDDL("key string"));
    }

    /** Replaces each value by its hash, so that large values need not be sorted. */
    private Row entry(String json, int inSource) {
        JsonNode row = normalizer.row(json);
        long[] values = normalizer.columns().stream()
                .mapToLong(column -> Utf8.hash(row.path(column.name()).toString()))
                .toArray();
        return RowFactory.create(keyOf(row), inSource, 1 - inSource, values);
    }

    private String keyOf(JsonNode row) {
        return keys.stream().map(key -> key + "=" + row.path(key)).collect(joining(", "));
    }
}
