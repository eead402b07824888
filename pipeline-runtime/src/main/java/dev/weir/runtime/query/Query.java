package dev.weir.runtime.query;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.admission.Rules;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.lookup.LookupRule;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.expression.RowBinding;
import dev.weir.runtime.spark.plan.StreamingQuery;
import dev.weir.runtime.spark.task.RowCounter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.streaming.OutputMode;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A spec, compiled into a Spark plan.
 *
 * @param keyed the output columns, then {@link #KEY} unless the mode is append, then the {@link ChangelogColumn} if the sink has
 *     keys
 * @param accepted counts the rows that dedupe lets through; null without dedupe
 * @param kept counts the records for which the transform gives any row; null if it does for all
 * @param gates the filters that count rows with a failed expression; the one for records comes first
 * @param stateShape what the stored state depends on, by the field that decides it
 * @param upsert null unless the mode is upsert
 */
public record Query(
        RowLayout layout,
        Dataset<Row> keyed,
        OutputMode mode,
        @Nullable RowCounter accepted,
        @Nullable RowCounter kept,
        Rules rules,
        List<FailureGate> gates,
        Map<String, String> stateShape,
        @Nullable Upsert upsert,
        List<TimeColumn> times) {
    /** A struct of the dedupe keys, or of the window and the groups. */
    public static final String KEY = RowLayout.INTERNAL + "key";

    public Dataset<Row> rows() {
        return keyed.drop(
                Arrays.stream(keyed.columns()).filter(RowLayout::isInternal).toArray(String[]::new));
    }

    /** Throws an {@link InvalidSpecException} with the mistakes that only Spark can see. */
    public static Query compile(
            SparkSession spark, PipelineSpec spec, SourceSchema schema, List<LookupKeys.Typed> lookups) {
        var problems = new Problems();
        StructType declared = schema.fields(spec);
        RowLayout layout = RowLayout.of(spec, declared, LookupKeys.structsOf(lookups, declared), problems);
        Dataset<Row> input = StreamingQuery.input(spark, layout.schema());
        List<LookupRule> lookupRules = new LookupKeys(layout, input, problems).compile(spec, lookups);
        List<Rules.Check> checks = checksOf(spec.checks(), input, layout, problems);
        Constants.check(spark, spec, problems);
        Map<String, String> shape = new TreeMap<>();
        RowCounter accepted = null;
        if (!layout.keys().isEmpty()) {
            accepted = new RowCounter(spark);
            input = accepted.count(Dedupe.apply(input, layout));
            shape.putAll(Dedupe.shape(layout));
        }
        Computation computation = Computation.of(spec, schema.keys(), layout, input, problems);
        shape.putAll(computation.shape());
        if (spec.mode().keepsState()) {
            shape.put(
                    "spec.watermark.column", String.valueOf(layout.eventTime()).toLowerCase(Locale.ROOT));
            shape.put("spec.state.store", spec.state().store().name().toLowerCase(Locale.ROOT));
        }

        List<TimeColumn> times = TimeColumn.allOf(spec, layout, input, computation.rows());
        return new Query(
                layout,
                computation.rows(),
                Computation.modeOf(spec),
                accepted,
                computation.kept(),
                new Rules(
                        checks,
                        computation.failures(),
                        computation.changes(),
                        computation.events(),
                        TimeColumn.indexedFields(times),
                        lookupRules),
                computation.gates(),
                shape,
                computation.upsert(),
                times);
    }

    private static List<Rules.Check> checksOf(
            List<CheckSpec> checks, Dataset<Row> input, RowLayout layout, Problems problems) {
        var binding = new RowBinding(input, layout.schema());
        Expressions expressions = Expressions.over(layout);
        List<Rules.Check> compiled = new ArrayList<>();
        for (int index = 0; index < checks.size(); index++) {
            CheckSpec check = checks.get(index);
            String field = "spec.checks[" + index + "].require";
            problems.attempt(() -> binding.test(expressions.repeatableCondition(input, field, check.require())))
                    .ifPresent(test -> compiled.add(new Rules.Check(check, test)));
        }
        return compiled;
    }
}
