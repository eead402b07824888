package dev.weir.runtime.query;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.input.admission.NoLetters;
import dev.weir.runtime.input.admission.Rules;
import dev.weir.runtime.input.change.ChangeRules;
import dev.weir.runtime.input.change.EventRules;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.query.eventtime.Windows;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.task.RowCounter;
import java.util.List;
import java.util.Map;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.streaming.OutputMode;
import org.jspecify.annotations.Nullable;

/**
 * All that follows dedupe: the transform and the aggregate. Its input may be a stream or a batch.
 *
 * @param rows as {@link Query#keyed}
 * @param gates that of the records comes first
 * @param shape what the aggregate's state depends on
 * @param kept counts the records that give any row; null if all do
 */
public record Computation(
        Dataset<Row> rows,
        Rules.@Nullable Failures failures,
        List<FailureGate> gates,
        Map<String, String> shape,
        @Nullable Upsert upsert,
        @Nullable ChangeRules changes,
        @Nullable EventRules events,
        @Nullable RowCounter kept) {
    /** Throws an {@link InvalidSpecException} with its own mistakes and those that {@code problems} already has. */
    public static Computation of(
            PipelineSpec spec, List<String> keys, RowLayout layout, Dataset<Row> records, Problems problems) {
        SparkSession spark = records.sparkSession();
        FailureGate gate = FailureGate.ofRecords(spark, spec.onError());
        Dataset<Row> input = layout.computes()
                ? gate.filter(
                        records,
                        new Column(RowLayout.FAILURE),
                        new Column(RowLayout.LETTER),
                        new Column(RowLayout.LATE_LETTER))
                : records;
        UpsertSpec upsert = spec.upsert();
        if (upsert != null) {
            UpsertPlan plan = UpsertPlan.of(spec, keys, layout, input, problems);
            return new Computation(
                    plan.rows(),
                    new Probes(layout.schema(), input, plan.rows()).failures(spec.onError()),
                    List.of(gate),
                    Map.of(),
                    plan.upsert(),
                    plan.rules(),
                    null,
                    null);
        }
        var transform = new Transform(layout, spec, problems);
        AggregateSpec aggregate = spec.aggregate();
        if (aggregate == null) {
            Dataset<Row> rows = transform.toOutput(input);
            problems.throwIfAny();
            return new Computation(
                    rows,
                    new Probes(layout.schema(), input, rows).failures(spec.onError()),
                    List.of(gate),
                    Map.of(),
                    null,
                    null,
                    EventNeeds.of(spec, layout, input, rows),
                    transform.kept());
        }
        Transform.Result transformed = transform.toAggregate(input);
        var aggregation = new Aggregation(
                aggregate, Windows.of(aggregate.window(), spec.zone()), modeOf(spec), spec.onError(), transformed);
        FailureGate ofWindows = FailureGate.ofWindows(spark);
        Dataset<Row> rows = aggregation.apply(ofWindows, problems);
        problems.throwIfAny();
        var probes = new Probes(layout.schema(), input, transformed.rows());
        aggregation.inputs().forEach(each -> probes.watch(each.getKey(), each.getValue()));
        return new Computation(
                PipelinePlan.changelogOf(spec) == PipelinePlan.ChangelogMode.UPSERT ? orderedByWindow(rows) : rows,
                probes.failures(spec.onError()),
                List.of(gate, ofWindows),
                aggregation.shape(),
                null,
                null,
                EventNeeds.of(spec, layout, input, rows),
                transform.kept());
    }

    /** For records that are read again, as one batch: what fails leaves no dead letter. */
    public static Computation again(
            PipelineSpec spec, List<String> keys, RowLayout layout, SparkSession spark, RDD<InternalRow> records) {
        Computation computation =
                of(spec, keys, layout, spark.internalCreateDataFrame(records, layout.schema(), false), new Problems());
        computation.gates().forEach(gate -> gate.open(NoLetters.INSTANCE));
        return computation;
    }

    static OutputMode modeOf(PipelineSpec spec) {
        return spec.emitsUpdates() ? OutputMode.Update() : OutputMode.Append();
    }

    private static Dataset<Row> orderedByWindow(Dataset<Row> rows) {
        Column end = functions.unix_micros(
                new Column(Trees.list(rows.queryExecution().analyzed().output()).get(1)));
        return rows.withColumn(ChangelogColumn.NAME, ChangelogColumn.ofUpserts(functions.lit(0L), end, end));
    }
}
