package dev.weir.runtime.cli.audit;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterators;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Datasets;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;

/**
 * Compares the rows that a sink holds with those that it should.
 *
 * @param keys the columns by which a later row replaces an earlier one; none if every row stays
 * @param inexact the columns of doubles whose last digits depend on the order of additions
 */
record Comparison(RowNormalizer normalizer, List<String> keys, List<String> inexact) implements Serializable {
    private static final int MAX_ROWS_LISTED = 20;

    private static final Column KEY = new Column("key");
    private static final Column ROW = new Column("row");
    private static final Column SEQUENCE = new Column("sequence");
    private static final Column PLACE = new Column("place");
    private static final Column SURE = new Column("sure");
    private static final Column ALLOWED = new Column("allowed");
    private static final Column STORED = new Column("stored");

    private static final StructType ENTRY = StructType.fromDDL(
            "key string, row string, sequence long, place long, sure long, allowed long, stored long, exact string, doubles array<string>");

    private static final String CLOSE =
            "forall(zip_with(doubles, due.doubles, (a, b) -> a = b OR abs(try_cast(a AS double) - try_cast(b AS double)) <= 1e-6 + 1e-9 * abs(try_cast(b AS double))), close -> close)";

    /** A count of rows, and the first few of them. */
    record Rows(long count, List<String> listed) {}

    /**
     * How the two sides differ.
     *
     * @param repeats how many of the extra rows are duplicates of an expected one
     * @param absentKeys how many of the missing rows have a key that the sink lacks altogether
     */
    record Result(long stored, Rows missing, Rows extra, long repeats, long absentKeys) {}

    /** Entries for rows that must be in the sink. If {@code sure} is false, they only may be. */
    JavaRDD<Row> expected(Dataset<Row> rows, boolean sure) {
        StructType visible = OutputColumns.visible(rows.schema());
        StructType schema = rows.schema();
        ChangelogColumn changelog = ChangelogColumn.in(schema);
        boolean ranked = !keys.isEmpty() && changelog.isPresent();
        return Datasets.internalRows(rows).mapPartitions(each -> {
            var json = new RowJson(visible, "UTC");
            return Iterators.transform(
                    each,
                    row -> entry(json.render(row), ranked ? changelog.rankOf(row, schema) : null, sure ? 1 : 0, 0));
        });
    }

    /** Leaves out all entries that have the key of one of these rows. */
    JavaRDD<Row> without(JavaRDD<Row> entries, Dataset<Row> rows) {
        return entries.keyBy(entry -> entry.getString(0))
                .subtractByKey(expected(rows, true).keyBy(entry -> entry.getString(0)))
                .values();
    }

    JavaRDD<Row> stored(JavaRDD<String> rows) {
        return rows.map(json -> entry(json, null, 0, 1));
    }

    private Row entry(String json, ChangelogColumn.@Nullable Rank order, long sure, long stored) {
        JsonNode row = normalizer.row(json);
        return RowFactory.create(
                keys.stream().map(row::path).toList().toString(),
                row.toString(),
                order == null ? 0L : order.sequence(),
                order == null ? 0L : order.place(),
                sure,
                1 - stored,
                stored,
                inexact.isEmpty() || !row.isObject()
                        ? ""
                        : row.<ObjectNode>deepCopy().without(inexact).toString(),
                inexact.stream().map(column -> row.path(column).toString()).toArray(String[]::new));
    }

    /** Replaces a stored row by the expected row of its group, if their doubles are close enough. */
    private static Dataset<Row> withinTolerance(Dataset<Row> entries) {
        Column due = functions
                .first(functions.when(ALLOWED.gt(0), functions.struct("row", "doubles")), true)
                .over(Window.partitionBy("exact"));
        return entries.withColumn("due", due)
                .withColumn(
                        "row",
                        functions
                                .when(functions.expr(CLOSE), new Column("due.row"))
                                .otherwise(ROW));
    }

    /** With {@code inOrder}, the last row of a key in its partition is known to have replaced those before it. */
    Result of(SparkSession spark, JavaRDD<Row> entries, boolean inOrder) {
        Dataset<Row> given = spark.createDataFrame(entries, ENTRY);
        Dataset<Row> all = inexact.isEmpty() ? given : withinTolerance(given);
        Dataset<Row> judged = (keys.isEmpty() ? eachRow(all) : eachKey(inOrder ? withoutReplaced(all) : all))
                .persist(StorageLevel.DISK_ONLY());
        Row sums = judged.agg(
                        total(STORED),
                        total(new Column("missing")),
                        total(new Column("extra")),
                        total(functions.when(ALLOWED.gt(0), new Column("extra"))),
                        total(
                                keys.isEmpty()
                                        ? functions.lit(0L)
                                        : functions.when(new Column("ofKey").equalTo(0), new Column("missing"))))
                .first();
        var result = new Result(
                sums.getLong(0),
                new Rows(sums.getLong(1), listed(judged, "missing")),
                new Rows(sums.getLong(2), listed(judged, "extra")),
                sums.getLong(3),
                sums.getLong(4));
        judged.unpersist();
        return result;
    }

    private static Dataset<Row> eachRow(Dataset<Row> entries) {
        return counted(entries)
                .withColumn("missing", functions.greatest(SURE.minus(STORED), functions.lit(0L)))
                .withColumn("extra", functions.greatest(STORED.minus(ALLOWED), functions.lit(0L)));
    }

    /** A key must have one of its allowed rows. Which partition's row came last depends on the batch boundaries. */
    private static Dataset<Row> eachKey(Dataset<Row> entries) {
        Column right = ALLOWED.gt(0).and(STORED.gt(0));
        Column best = functions
                .row_number()
                .over(Window.partitionBy(KEY).orderBy(right.desc(), SURE.desc()))
                .equalTo(1);
        return counted(entries)
                .withColumn(
                        "missing",
                        best.and(functions.not(right)).and(SURE.gt(0)).cast(DataTypes.LongType))
                .withColumn("extra", STORED.minus(best.and(right).cast(DataTypes.LongType)))
                .withColumn("ofKey", functions.sum(STORED).over(Window.partitionBy(KEY)));
    }

    private static Dataset<Row> withoutReplaced(Dataset<Row> entries) {
        return entries.withColumn(
                        "last",
                        functions.max(functions.when(SURE.gt(0), PLACE)).over(Window.partitionBy(KEY, SEQUENCE)))
                .filter(SURE.equalTo(0).or(PLACE.equalTo(new Column("last"))));
    }

    private static Dataset<Row> counted(Dataset<Row> entries) {
        return entries.groupBy(KEY, ROW)
                .agg(
                        functions.sum(SURE).as("sure"),
                        functions.sum(ALLOWED).as("allowed"),
                        functions.sum(STORED).as("stored"));
    }

    static Column total(Column counts) {
        return functions.coalesce(functions.sum(counts), functions.lit(0L));
    }

    /** Duplicates in the sink are listed first, because no doubt can explain those. */
    private static List<String> listed(Dataset<Row> judged, String count) {
        return judged
                .filter(new Column(count).gt(0))
                .orderBy(STORED.desc(), ROW)
                .select(ROW, new Column(count))
                .takeAsList(MAX_ROWS_LISTED)
                .stream()
                .map(row -> row.getString(0) + (row.getLong(1) > 1 ? " (" + row.getLong(1) + " times)" : ""))
                .toList();
    }
}
