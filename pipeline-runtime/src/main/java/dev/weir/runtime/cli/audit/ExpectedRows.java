package dev.weir.runtime.cli.audit;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.engine.PartialWindows;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.Computation;
import dev.weir.runtime.query.Lineage;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.Upsert;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.expression.GuardedSum;
import dev.weir.runtime.spark.expression.Steady;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.RuntimeReplaceable;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Average;
import org.apache.spark.sql.catalyst.expressions.aggregate.BitAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.CentralMomentAgg;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.Covariance;
import org.apache.spark.sql.catalyst.expressions.aggregate.HyperLogLogPlusPlus;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.PearsonCorrelation;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.functions;

/** The rows that the spec's transform and aggregate give for some records, as one batch. */
final class ExpectedRows {
    /** Their results do not depend on the order of the records. */
    private static final List<Class<?>> REPEATABLE = List.of(
            Count.class,
            Sum.class,
            Average.class,
            GuardedSum.class,
            Min.class,
            Max.class,
            CentralMomentAgg.class,
            Covariance.class,
            PearsonCorrelation.class,
            HyperLogLogPlusPlus.class,
            BitAggregate.class,
            RuntimeReplaceable.class);

    private final Computation computation;
    private final Dataset<Row> rows;

    /** An aggregate's rows are those of the windows that the watermark had closed, unless it emits updates, and never those within which the epoch began. */
    ExpectedRows(Snapshot snapshot, Dataset<Row> records) {
        PipelineSpec spec = snapshot.components().spec();
        Commit last = snapshot.last();
        RowLayout layout = snapshot.route().query().layout();
        // A plain scan, so that what the plan computes is all the spec's.
        computation = Computation.again(
                spec,
                snapshot.route().schema().keys(),
                layout,
                records.sparkSession(),
                records.queryExecution().toRdd());
        Dataset<Row> all =
                spec.upsert() != null ? computation.rows() : computation.rows().drop(Query.KEY);
        List<Attribute> columns = Trees.list(all.queryExecution().analyzed().output());
        Dataset<Row> whole = PartialWindows.of(spec, last.clock())
                .map(partial -> all.filter(
                        functions.unix_micros(new Column(columns.get(0))).gt(partial.lastStart())))
                .orElse(all);
        rows = spec.aggregate() == null || spec.emitsUpdates()
                ? whole
                : whole.filter(new Column(columns.get(1))
                        .leq(functions.lit(last.query().appliedWatermark())));
    }

    /** With {@link ChangelogColumn} behind them if the sink has keys. In upsert mode they are changes. */
    Dataset<Row> rows() {
        return rows;
    }

    /** How many records and windows gave no row. Known once the rows have been read. */
    long failed() {
        return computation.gates().stream()
                .mapToLong(gate -> gate.totals().failed())
                .sum();
    }

    /** The columns that another run over the same records may fill otherwise. */
    List<String> unrepeatableColumns() {
        LogicalPlan plan = rows.queryExecution().analyzed();
        Map<ExprId, Expression> definitions = new HashMap<>();
        Trees.nodes(plan)
                .flatMap(node -> Trees.list(node.expressions()).stream())
                .filter(Alias.class::isInstance)
                .map(Alias.class::cast)
                .forEach(alias -> definitions.put(alias.exprId(), alias.child()));
        var lineage = new Lineage(definitions);
        return Trees.list(plan.output()).stream()
                .filter(column -> !isRepeatable(lineage.resolve(column)))
                .map(Attribute::name)
                .toList();
    }

    /** Whether the same records would be kept again. */
    boolean hasRepeatableFilter() {
        return Trees.nodes(rows.queryExecution().analyzed())
                        .allMatch(node -> !(node instanceof Filter filter) || !Steady.isKnownToVary(filter.condition()))
                && !unrepeatableColumns().contains(Upsert.DELETES);
    }

    private static boolean isRepeatable(Expression value) {
        return !Steady.isKnownToVary(value)
                && Trees.nodes(value)
                        .allMatch(node -> !(node instanceof AggregateFunction)
                                || REPEATABLE.stream().anyMatch(type -> type.isInstance(node)));
    }
}
