package dev.weir.runtime.cli.audit;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.WatermarkSpec;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.query.Keys;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.expressions.WindowSpec;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.storage.StorageLevel;

/**
 * The records that dedupe must have let through, worked out without its state. Some depend on the batch boundaries, and are in doubt: duplicates in
 * several partitions race each other, and a duplicate passes once its key has expired.
 *
 * @param sure the records that passed
 * @param possible the records that may have passed
 * @param heldBack how many records cannot have passed
 */
record ExpectedDedupe(Dataset<Row> sure, Dataset<Row> possible, long inDoubt, long heldBack) {
    private static final String FIRST = RowLayout.INTERNAL + "first";
    private static final String OUTCOME = RowLayout.INTERNAL + "fate";

    private enum Outcome {
        PASSED,
        IN_DOUBT,
        HELD_BACK
    }

    /** With {@code inOrder}, the records of a partition are known to have reached dedupe in the order of their offsets. */
    static ExpectedDedupe of(Dataset<Row> records, Snapshot snapshot, boolean inOrder) {
        RowLayout layout = snapshot.route().query().layout();
        if (layout.keys().isEmpty()) {
            return new ExpectedDedupe(records, records.limit(0), 0, 0);
        }
        var arrival = new Column(RowLayout.ARRIVAL);
        Column sequence = inOrder ? functions.shiftright(arrival, RowLayout.PARTITION_SHIFT) : arrival;
        Column key = functions.struct(layout.keys().stream()
                .map(field -> Keys.comparable(field.column(), field.type()))
                .toArray(Column[]::new));
        Column version = layout.version() == null
                ? functions.lit(0).cast(DataTypes.LongType)
                : layout.version().column();
        Column earlier = functions
                .max(version)
                .over(Window.partitionBy(key, sequence).orderBy(arrival).rowsBetween(Window.unboundedPreceding(), -1));
        WindowSpec asNew = Window.partitionBy(key).orderBy(version.desc());
        WindowSpec all = Window.partitionBy(key);
        var first = new Column(FIRST);
        Column unrivalled = alike(functions.when(first, sequence), asNew);
        Column twin = version.equalTo(functions.max(version).over(all))
                .and(alike(functions.when(first, content(records)), asNew));
        Column firstTwin =
                arrival.equalTo(functions.min(functions.when(first, arrival)).over(asNew));
        Column outcome = functions
                .when(first.and(unrivalled.or(twin.and(firstTwin))), Outcome.PASSED.name())
                .when(first.and(functions.not(twin)).or(mayHaveExpired(layout, snapshot, all)), Outcome.IN_DOUBT.name())
                .otherwise(Outcome.HELD_BACK.name());
        Dataset<Row> judged = records.withColumn(FIRST, earlier.isNull().or(version.gt(earlier)))
                .withColumn(OUTCOME, outcome)
                .drop(FIRST)
                .persist(StorageLevel.DISK_ONLY());
        Dataset<Row> possible = with(Outcome.IN_DOUBT, judged);
        return new ExpectedDedupe(
                with(Outcome.PASSED, judged),
                possible,
                possible.count(),
                with(Outcome.HELD_BACK, judged).count());
    }

    private static Column alike(Column value, WindowSpec among) {
        return functions.min(value).over(among).equalTo(functions.max(value).over(among));
    }

    private static Column content(Dataset<Row> records) {
        List<StructField> visible = Arrays.stream(records.schema().fields())
                .filter(field -> !RowLayout.isInternal(field.name()))
                .toList();
        return functions.xxhash64(functions
                .to_json(functions.struct(OutputColumns.columns(visible)))
                .cast(DataTypes.BinaryType));
    }

    /** A duplicate with the event time of its key's first record is late once the key has expired, so it counts only if late records pass. */
    private static Column mayHaveExpired(RowLayout layout, Snapshot snapshot, WindowSpec all) {
        WatermarkSpec watermark = requireNonNull(snapshot.components().spec().watermark());
        Instant reached = snapshot.last().query().appliedWatermark();
        Column time = requireNonNull(layout.eventTime()).column();
        Column oldest = functions.min(time).over(all);
        Column expired = oldest.leq(functions.lit(reached.minus(watermark.delay())));
        return watermark.onLate() == WatermarkSpec.OnLate.PASS ? expired : expired.and(time.gt(oldest));
    }

    private static Dataset<Row> with(Outcome outcome, Dataset<Row> judged) {
        return judged.filter(new Column(OUTCOME).equalTo(outcome.name())).drop(OUTCOME);
    }
}
