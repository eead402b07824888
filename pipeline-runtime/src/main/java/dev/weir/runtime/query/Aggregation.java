package dev.weir.runtime.query;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.eventtime.Windows;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.spark.analysis.AggregatePlan;
import dev.weir.runtime.spark.analysis.MetricGuards;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.plan.StreamingQuery;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.streaming.OutputMode;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Metadata;

/** Groups rows by window and by the spec's groups, and computes the metrics. */
final class Aggregation {
    private static final String PATH = "spec.aggregate";

    private final AggregateSpec spec;
    private final Windows windows;
    private final OutputMode mode;
    private final TransformSpec.OnError onError;
    private final Expressions expressions;
    private final WindowColumns window;

    /**
     * The aggregate's rows.
     *
     * @param shape what the aggregate's state depends on, by the field of the spec that decides it
     * @param inputs what the aggregate computes from each record, with a label for each
     */
    record Result(Dataset<Row> rows, Map<String, String> shape, List<Map.Entry<String, Column>> inputs) {}

    Aggregation(
            AggregateSpec spec,
            Windows windows,
            OutputMode mode,
            TransformSpec.OnError onError,
            Transform.Result input) {
        this.onError = onError;
        this.spec = spec;
        this.windows = windows;
        this.mode = mode;
        this.expressions = new Expressions(input.visible());
        this.window = WindowColumns.of(windows, input.rows());
    }

    Result apply(FailureGate gate, Problems problems) {
        List<Column> groups = expressions.parseEach(
                PATH + ".groupBy",
                spec.groupBy(),
                expressions::parse,
                problems,
                "group by a column or an expression",
                (field, group) -> aggregate(group, List.of(functions.count(functions.lit(1)))));
        problems.throwIfAny();
        List<Column> metrics = expressions.parseEach(
                PATH + ".metrics",
                spec.metrics(),
                expressions::parse,
                problems,
                "write an aggregate such as count(*) AS orders",
                (field, metric) -> aggregate(groups, metric));
        problems.throwIfAny();

        Dataset<Row> grouped =
                SparkErrors.blame(PATH, "correct the groups and metrics", () -> aggregate(groups, metrics));
        var plan = new AggregatePlan(grouped, window.key().size(), groups.size());
        List<Column> output =
                new ArrayList<>(List.of(bound(window.start(), "window_start"), bound(window.end(), "window_end")));
        Plans.columns(grouped).stream().skip(window.key().size()).forEach(output::add);
        Dataset<Row> valid = plan.guarded(RowLayout.INTERNAL)
                .map(guarded -> withoutFailures(guarded, output, gate))
                .orElse(grouped);
        output.add(functions
                .struct(output.subList(0, 2 + groups.size()).toArray(Column[]::new))
                .as(Query.KEY));
        Dataset<Row> rows = valid.select(output.toArray(Column[]::new));
        Expressions.requireStorable(PATH, rows.drop(Query.KEY).schema(), problems);
        return new Result(rows, shapeOf(plan), plan.inputs());
    }

    private Dataset<Row> withoutFailures(MetricGuards.Guarded guarded, List<Column> output, FailureGate gate) {
        Column row =
                functions.to_json(functions.struct(output.toArray(Column[]::new)), Map.of("ignoreNullFields", "false"));
        return gate.filter(
                guarded.rows(),
                functions.coalesce(guarded.fatal(), guarded.degraded()),
                onError == TransformSpec.OnError.LENIENT
                        ? functions.when(guarded.fatal().isNotNull(), row)
                        : row,
                functions.lit(null).cast(DataTypes.StringType));
    }

    private static Column bound(Column time, String name) {
        return time.as(name, Metadata.empty());
    }

    private Dataset<Row> aggregate(List<Column> groups, List<Column> metrics) {
        Column[] keys = Stream.concat(window.key().stream(), groups.stream()).toArray(Column[]::new);
        Dataset<Row> grouped = window.rows()
                .groupBy(keys)
                .agg(metrics.get(0), metrics.stream().skip(1).toArray(Column[]::new));
        StreamingQuery.requireStreamable(grouped, mode);
        return grouped;
    }

    private Map<String, String> shapeOf(AggregatePlan plan) {
        Map<String, String> shape = new TreeMap<>();
        shape.put(PATH + ".groupBy", plan.describeGroups());
        shape.put(PATH + ".metrics", plan.describeMetrics());
        if (plan.groupsDependOnTimeZone()) {
            shape.put("spec.timeZone", window.rows().sparkSession().conf().get("spark.sql.session.timeZone"));
        }
        shape.put(PATH + ".emit", spec.emit().name().toLowerCase(Locale.ROOT));
        shape.put(PATH + ".window", spec.window().describe());
        if (windows instanceof Windows.Days days) {
            shape.put("spec.timeZone", days.zone().getId());
        }
        return shape;
    }
}
