package dev.weir.runtime.cli.audit;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterators;
import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.rows.JsonRows;
import dev.weir.runtime.query.Expressions;
import dev.weir.runtime.spark.analysis.Repeatability;
import dev.weir.runtime.spark.analysis.SqlParser;
import dev.weir.runtime.spark.row.Datasets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Filters a source table's rows as the spec does, and gives their columns the output's names.
 *
 * @param columns the source table's columns
 * @param outputs maps each output column that copies a source field unchanged to that field
 */
record SourceRows(PipelineSpec spec, StructType fields, List<String> columns, Map<String, String> outputs) {

    private static final String JSON = RowLayout.INTERNAL + "json";

    JavaRDD<String> inTheOutput(SparkSession spark, JavaRDD<String> rows) {
        Map<String, String> names = new HashMap<>();
        outputs.forEach((column, field) -> columns.stream()
                .filter(field::equalsIgnoreCase)
                .findFirst()
                .ifPresent(name -> names.put(column, name)));
        JavaRDD<String> kept = keptOf(spark, rows).orElse(rows);
        return names.entrySet().stream().allMatch(name -> name.getKey().equalsIgnoreCase(name.getValue()))
                ? kept
                : kept.map(json -> {
                    JsonNode row = JsonRows.EXACT.readTree(json);
                    ObjectNode renamed = Json.MAPPER.createObjectNode();
                    names.forEach((column, name) -> renamed.set(column, row.get(name)));
                    return renamed.toString();
                });
    }

    /** Whether the spec's conditions can be applied, so that the rows are exactly those that the replica must have. */
    boolean canFilter(SparkSession spark) {
        return keptOf(
                        spark,
                        JavaSparkContext.fromSparkContext(spark.sparkContext()).emptyRDD())
                .isPresent();
    }

    /**
     * Empty if the spec's conditions need more than the source's columns, or read the clock. A condition on {@code __deleted} is ignored, because only
     * Debezium's flattening adds that field.
     */
    private Optional<JavaRDD<String>> keptOf(SparkSession spark, JavaRDD<String> rows) {
        Optional<String> where = Optional.ofNullable(spec.transform()).map(TransformSpec::where);
        Optional<String> deleteWhen = Optional.ofNullable(spec.upsert())
                .map(UpsertSpec::deleteWhen)
                .filter(sql -> !sql.strip().startsWith("__deleted"));
        if (where.isEmpty() && deleteWhen.isEmpty()) {
            return Optional.of(rows);
        }
        var expressions = Expressions.over(fields);
        Column kept = where.map(sql -> expressions.condition("spec.transform.where", sql))
                .orElse(functions.lit(true));
        Column deleted = deleteWhen
                .map(sql -> expressions.condition("spec.upsert.deleteWhen", sql))
                .orElse(functions.lit(false));
        Column keeps = kept.and(functions.not(deleted.eqNullSafe(true)));
        Set<String> read = SqlParser.columnNames(keeps);
        StructType used =
                DataTypes.createStructType(Arrays.stream(fields.asNullable().fields())
                        .filter(field -> columns.contains(field.name())
                                && read.contains(field.name().toLowerCase(Locale.ROOT)))
                        .toList());
        Dataset<Row> records = Datasets.of(
                spark, rows.mapPartitions(each -> withValues(each, used)), used.add(JSON, DataTypes.StringType));
        return SparkErrors.attempt(() -> records.filter(keeps))
                .filter(filtered -> !Repeatability.hasVolatileFilter(filtered))
                .map(filtered ->
                        filtered.select(new Column(JSON)).as(Encoders.STRING()).toJavaRDD());
    }

    private static Iterator<InternalRow> withValues(Iterator<String> rows, StructType used) {
        var reader = new JsonRows(used);
        return Iterators.transform(rows, json -> {
            try {
                return new JoinedRow(
                        reader.row(json), new GenericInternalRow(new Object[] {UTF8String.fromString(json)}));
            } catch (CoercionException e) {
                throw JsonRows.unreadable("source table", e);
            }
        });
    }
}
