package dev.weir.runtime.query;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.input.admission.NoDeadLetters;
import dev.weir.runtime.input.admission.Rules;
import dev.weir.runtime.input.change.ChangeRules;
import dev.weir.runtime.input.change.EventRules;
import dev.weir.runtime.input.eventtime.Windows;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.analysis.Lineage;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.expression.ProbeBuilder;
import dev.weir.runtime.spark.expression.RowBinding;
import dev.weir.runtime.spark.row.Datasets;
import dev.weir.runtime.spark.task.RowCounter;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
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
 * The part of the query after dedupe: the transform and the aggregate. Its input may be a stream or a batch.
 *
 * @param rows the output, as described for {@link Query#keyed}
 * @param gates the gate for records, and in an aggregate then the gate for windows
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
    /** Throws an {@link InvalidSpecException} with the mistakes that it finds and those already in {@code problems}. */
    public static Computation of(
            PipelineSpec spec, List<String> keys, RowLayout layout, Dataset<Row> records, Problems problems) {
        SparkSession spark = records.sparkSession();
        FailureGate gate = FailureGate.ofRecords(spark, spec.onError());
        Dataset<Row> input = layout.computes()
                ? gate.filter(
                        records,
                        new Column(RowLayout.FAILURE),
                        new Column(RowLayout.LETTER),
                        new Column(RowLayout.LATE_DEAD_LETTER))
                : records;
        UpsertSpec upsert = spec.upsert();
        if (upsert != null) {
            UpsertPlan plan = UpsertPlan.of(spec, keys, layout, input, problems);
            return new Computation(
                    plan.rows(),
                    failures(spec, probes(layout, input, plan.rows())),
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
                    failures(spec, probes(layout, input, rows)),
                    List.of(gate),
                    Map.of(),
                    null,
                    null,
                    eventRules(spec, layout, input, rows),
                    transform.kept());
        }
        Transform.Result transformed = transform.toAggregate(input);
        FailureGate ofWindows = FailureGate.ofWindows(spark);
        Aggregation.Result aggregation = new Aggregation(
                        aggregate,
                        Windows.of(aggregate.window(), spec.zone()),
                        modeOf(spec),
                        spec.onError(),
                        transformed)
                .apply(ofWindows, problems);
        problems.throwIfAny();
        Dataset<Row> rows = aggregation.rows();
        ProbeBuilder probes = probes(layout, input, transformed.rows());
        aggregation.inputs().forEach(each -> probes.add(each.getKey(), each.getValue()));
        return new Computation(
                PipelinePlan.changelogOf(spec) == PipelinePlan.ChangelogMode.UPSERT ? orderedByWindow(rows) : rows,
                failures(spec, probes),
                List.of(gate, ofWindows),
                aggregation.shape(),
                null,
                null,
                eventRules(spec, layout, input, rows),
                transform.kept());
    }

    /** For records that are read a second time, as one batch. A failed expression writes no dead letter. */
    public static Computation forReread(
            PipelineSpec spec, List<String> keys, RowLayout layout, SparkSession spark, RDD<InternalRow> records) {
        Computation computation =
                of(spec, keys, layout, Datasets.of(spark, records.toJavaRDD(), layout.schema()), new Problems());
        computation.gates().forEach(gate -> gate.open(NoDeadLetters.INSTANCE));
        return computation;
    }

    static OutputMode modeOf(PipelineSpec spec) {
        return spec.emitsUpdates() ? OutputMode.Update() : OutputMode.Append();
    }

    private static Dataset<Row> orderedByWindow(Dataset<Row> rows) {
        Column end = functions.unix_micros(Plans.columns(rows).get(1));
        return rows.withColumn(ChangelogColumn.NAME, ChangelogColumn.ofUpserts(functions.lit(0L), end, end));
    }

    private static ProbeBuilder probes(RowLayout layout, Dataset<Row> input, Dataset<Row> output) {
        var labels = new ProbeBuilder.Labels(
                Transform.WHERE,
                Transform.SELECT,
                column -> column.equals(UpsertPlan.KEPT)
                        ? Optional.of(Transform.WHERE)
                        : Optional.of("the column " + column + " of " + Transform.SELECT)
                                .filter(label -> !RowLayout.isInternal(column)));
        return new ProbeBuilder(new RowBinding(input, layout.schema()), output, labels);
    }

    private static Rules.@Nullable Failures failures(PipelineSpec spec, ProbeBuilder probes) {
        return probes.canFail()
                ? new Rules.Failures(
                        probes.strict(), spec.onError() == TransformSpec.OnError.LENIENT ? probes.lenient() : null)
                : null;
    }

    /** Finds the fields that a change event must not leave out as unchanged. Null for a source with no envelope. */
    private static @Nullable EventRules eventRules(
            PipelineSpec spec, RowLayout layout, Dataset<Row> input, Dataset<Row> output) {
        if (!spec.source().hasEnvelope()) {
            return null;
        }
        Set<String> needed = new HashSet<>(Lineage.nullSensitiveSources(input, output));
        Set<String> written = Lineage.sourcesOfOutput(output);
        // A row may have a null for an unchanged field only if its _unchanged says so.
        if (spec.aggregate() != null || !written.contains(MetadataColumn.UNCHANGED.column())) {
            needed.addAll(written);
        }
        var ordinals = new BitSet();
        String[] declared = layout.declared().fieldNames();
        IntStream.range(0, declared.length)
                .filter(ordinal -> needed.contains(declared[ordinal].toLowerCase(Locale.ROOT)))
                .forEach(ordinals::set);
        return new EventRules(
                ordinals, spec.aggregate() != null || layout.metadata().contains(MetadataColumn.OP));
    }
}
