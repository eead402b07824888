package dev.weir.runtime.query;

import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.AggregateSpec;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.query.eventtime.Windows;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.plan.StreamingQuery;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.CreateStruct;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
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
    private final Map<String, String> shape = new TreeMap<>();
    private final List<Map.Entry<String, Expression>> inputs = new ArrayList<>();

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
        this.expressions = new Expressions(input.rows().sparkSession(), input.visible());
        this.window = WindowColumns.of(windows, input.rows());
    }

    Dataset<Row> apply(FailureGate gate, Problems problems) {
        List<Column> groups = each(
                PATH + ".groupBy",
                spec.groupBy(),
                problems,
                "group by a column or an expression",
                group -> aggregate(group, List.of(functions.count(functions.lit(1)))));
        problems.throwIfAny();
        List<Column> metrics = each(
                PATH + ".metrics",
                spec.metrics(),
                problems,
                "write an aggregate such as count(*) AS orders",
                metric -> aggregate(groups, metric));
        problems.throwIfAny();

        Dataset<Row> grouped =
                SparkErrors.blame(PATH, "correct the groups and metrics", () -> aggregate(groups, metrics));
        var node = (Aggregate) Trees.nodes(grouped.queryExecution().analyzed())
                .filter(Aggregate.class::isInstance)
                .findFirst()
                .orElseThrow();
        recordShape(grouped, node, groups.size());
        recordInputs(node, groups.size());
        List<Column> output =
                new ArrayList<>(List.of(bound(window.start(), "window_start"), bound(window.end(), "window_end")));
        Trees.list(grouped.queryExecution().analyzed().output()).stream()
                .skip(window.key().size())
                .forEach(attribute -> output.add(new Column(attribute)));
        Dataset<Row> sound = MetricGuards.apply(grouped, node, window.key().size() + groups.size())
                .map(guarded -> withoutFailures(guarded, output, gate))
                .orElse(grouped);
        output.add(functions
                .struct(output.subList(0, 2 + groups.size()).toArray(Column[]::new))
                .as(Query.KEY));
        Dataset<Row> rows = sound.select(output.toArray(Column[]::new));
        Expressions.requireStorable(PATH, rows.drop(Query.KEY).schema(), problems);
        return rows;
    }

    /** Known once {@link #apply} has run. */
    Map<String, String> shape() {
        return shape;
    }

    /** What the aggregate computes of each record, by a name for it. Known once {@link #apply} has run. */
    List<Map.Entry<String, Expression>> inputs() {
        return inputs;
    }

    private void recordInputs(Aggregate node, int groups) {
        List<NamedExpression> columns = Trees.list(node.aggregateExpressions());
        int firstMetric = window.key().size() + groups;
        columns.subList(window.key().size(), firstMetric).stream()
                .filter(Alias.class::isInstance)
                .map(Alias.class::cast)
                .forEach(group -> inputs.add(Map.entry("the group " + group.name(), group.child())));
        for (NamedExpression metric : columns.subList(firstMetric, columns.size())) {
            List<Expression> arguments = Trees.nodes((Expression) metric)
                    .filter(AggregateExpression.class::isInstance)
                    .map(AggregateExpression.class::cast)
                    .map(Aggregation::arguments)
                    .toList();
            inputs.add(
                    Map.entry("an argument of the metric " + metric.name(), CreateStruct.create(Trees.seq(arguments))));
        }
    }

    private static Expression arguments(AggregateExpression call) {
        Expression all = CreateStruct.create(call.aggregateFunction().children());
        return call.filter().isEmpty() ? all : new If(call.filter().get(), all, new Literal(null, all.dataType()));
    }

    private Dataset<Row> withoutFailures(Dataset<Row> guarded, List<Column> output, FailureGate gate) {
        var fatal = new Column(MetricGuards.FATAL);
        Column failure = functions.coalesce(fatal, new Column(MetricGuards.DEGRADED));
        Column row =
                functions.to_json(functions.struct(output.toArray(Column[]::new)), Map.of("ignoreNullFields", "false"));
        return gate.filter(
                guarded,
                failure,
                onError == TransformSpec.OnError.LENIENT ? functions.when(fatal.isNotNull(), row) : row,
                functions.lit(null).cast(DataTypes.StringType));
    }

    private static Column bound(Column time, String name) {
        return time.as(name, Metadata.empty());
    }

    /** Parses the texts and tries each alone, so that a mistake is blamed on its own line. */
    private List<Column> each(
            String path,
            List<String> texts,
            Problems problems,
            String remedy,
            Function<List<Column>, Dataset<Row>> trial) {
        List<Column> columns = new ArrayList<>();
        for (int index = 0; index < texts.size(); index++) {
            String field = path + "[" + index + "]";
            String text = texts.get(index);
            problems.attempt(() -> {
                        List<Column> parsed = expressions.parse(field, text);
                        expressions.analyze(field, remedy, () -> trial.apply(parsed));
                        return parsed;
                    })
                    .ifPresent(columns::addAll);
        }
        return columns;
    }

    private Dataset<Row> aggregate(List<Column> groups, List<Column> metrics) {
        Column[] keys = Stream.concat(window.key().stream(), groups.stream()).toArray(Column[]::new);
        Dataset<Row> grouped = window.rows()
                .groupBy(keys)
                .agg(metrics.get(0), metrics.stream().skip(1).toArray(Column[]::new));
        StreamingQuery.requireStreamable(grouped, mode);
        return grouped;
    }

    private void recordShape(Dataset<Row> grouped, Aggregate node, int groups) {
        List<Expression> columns = Trees.list(node.aggregateExpressions()).stream()
                .skip(window.key().size())
                .map(column -> column instanceof Alias alias ? alias.child() : (Expression) column)
                .toList();
        Lineage lineage = Lineage.of(node.child());
        shape.put(
                PATH + ".groupBy",
                columns.stream()
                        .limit(groups)
                        .map(lineage::resolve)
                        .map(Aggregation::describe)
                        .collect(joining(", ")));
        // How a metric's input is computed may change, so that an expression can be guarded. What it is computed from
        // may not.
        shape.put(
                PATH + ".metrics",
                columns.stream()
                        .skip(groups)
                        .map(metric -> describe(metric) + lineage.origin(metric))
                        .collect(joining(", ")));
        if (columns.stream().limit(groups).anyMatch(lineage::dependsOnTheZone)) {
            shape.put("spec.timeZone", grouped.sparkSession().conf().get("spark.sql.session.timeZone"));
        }
        shape.put(PATH + ".emit", spec.emit().name().toLowerCase(Locale.ROOT));
        shape.put(PATH + ".window", spec.window().describe());
        if (windows instanceof Windows.Days days) {
            shape.put("spec.timeZone", days.zone().getId());
        }
    }

    /** An expression with the types that reach its state, and without its name, which may change freely. */
    private static String describe(Expression value) {
        String inputs = Trees.nodes(value)
                .filter(AggregateFunction.class::isInstance)
                .flatMap(function -> Trees.list(function.children()).stream())
                .map(input -> input.dataType().catalogString())
                .collect(joining(" and "));
        return value.sql() + " " + value.dataType().catalogString() + (inputs.isEmpty() ? "" : " of " + inputs);
    }
}
