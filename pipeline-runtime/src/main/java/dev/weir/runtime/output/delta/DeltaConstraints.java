package dev.weir.runtime.output.delta;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.analysis.Lineage;
import dev.weir.runtime.spark.row.Datasets;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BasePredicate;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Predicate;
import org.apache.spark.sql.catalyst.optimizer.ComputeCurrentTime;
import org.apache.spark.sql.catalyst.optimizer.ReplaceExpressions;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.delta.ColumnWithDefaultExprUtils;
import org.apache.spark.sql.delta.GeneratedColumn;
import org.apache.spark.sql.delta.actions.Metadata;
import org.apache.spark.sql.delta.constraints.Constraint;
import org.apache.spark.sql.delta.constraints.Constraints;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/** Checks each row against a table's constraints before Delta sees it, because Delta would fail the whole batch for one bad row. */
record DeltaConstraints(List<Rule> rules) implements RowCheck.Factory {
    private static final String DEFAULT_VALUE = "CURRENT_DEFAULT";

    /** A constraint whose condition is bound to the columns of the stored row. */
    record Rule(String description, Expression condition) implements Serializable {}

    /**
     * Returns the rules for rows of the schema {@code stored}.
     *
     * @param merges whether a row may update a stored one, whose other columns then keep values that are unknown here
     */
    static DeltaConstraints of(SparkSession spark, Metadata table, StructType stored, boolean merges) {
        Dataset<Row> rows = Datasets.of(
                spark, JavaSparkContext.fromSparkContext(spark.sparkContext()).emptyRDD(), stored);
        List<Attribute> input = Trees.list(rows.queryExecution().analyzed().output());
        Dataset<Row> withAllColumns = withOtherColumns(rows, table.schema(), merges);
        List<Rule> rules = new ArrayList<>();
        conditions(spark, table, stored)
                .forEach((description, condition) -> bind(withAllColumns, condition, input)
                        .ifPresent(bound -> rules.add(new Rule(description, bound))));
        return new DeltaConstraints(rules);
    }

    private static Map<String, Column> conditions(SparkSession spark, Metadata table, StructType stored) {
        Map<String, Column> conditions = new LinkedHashMap<>();
        for (Constraint constraint : Trees.list(Constraints.getAll(table, spark))) {
            if (constraint instanceof Constraints.Check check) {
                conditions.put(
                        "the constraint " + check.name() + ", "
                                + check.expression().sql(),
                        new Column(check.expression()));
            } else if (constraint instanceof Constraints.NotNull notNull) {
                List<String> path = Trees.list(notNull.column());
                conditions.put(
                        "NOT NULL of the column " + String.join(".", path),
                        new Column(path.stream().map(FieldPath::quote).collect(joining("."))).isNotNull());
            }
        }
        for (StructField column : table.schema().fields()) {
            Option<Expression> generated = GeneratedColumn.getGenerationExpression(column);
            boolean written = Structs.find(stored, column.name()).isPresent();
            if (written && generated.isDefined()) {
                conditions.put(
                        "the rule that the column " + column.name() + " is "
                                + generated.get().sql(),
                        new Column(FieldPath.quote(column.name())).eqNullSafe(new Column(generated.get())));
            }
        }
        return conditions;
    }

    /** Adds the table's columns that the output lacks, where their value is known. */
    private static Dataset<Row> withOtherColumns(Dataset<Row> output, StructType table, boolean merges) {
        List<StructField> missing = Arrays.stream(table.fields())
                .filter(column -> Structs.find(output.schema(), column.name()).isEmpty())
                .toList();
        Dataset<Row> rows = output;
        for (StructField column : missing) {
            if (!merges
                    && !ColumnWithDefaultExprUtils.isIdentityColumn(column)
                    && GeneratedColumn.getGenerationExpression(column).isEmpty()) {
                Column value = column.metadata().contains(DEFAULT_VALUE)
                        ? functions.expr(column.metadata().getString(DEFAULT_VALUE))
                        : functions.lit(null);
                rows = tryAddColumn(rows, column.name(), value.cast(column.dataType()))
                        .orElse(rows);
            }
        }
        for (StructField column : missing) {
            Option<Expression> generated = GeneratedColumn.getGenerationExpression(column);
            if (generated.isDefined()) {
                rows = tryAddColumn(rows, column.name(), new Column(generated.get()))
                        .orElse(rows);
            }
        }
        return rows;
    }

    /** Whether a new row can only be stored if it has a value for the column. */
    static boolean needsValue(StructField column) {
        return !column.nullable()
                && GeneratedColumn.getGenerationExpression(column).isEmpty()
                && !column.metadata().contains(DEFAULT_VALUE)
                && !ColumnWithDefaultExprUtils.isIdentityColumn(column);
    }

    /** Returns empty if the value depends on a column that is unknown here. Delta still checks such a rule, for the whole batch. */
    private static Optional<Dataset<Row>> tryAddColumn(Dataset<Row> rows, String name, Column value) {
        try {
            return Optional.of(rows.withColumn(name, value));
        } catch (Exception e) {
            if (e instanceof AnalysisException) {
                return Optional.empty();
            }
            throw e;
        }
    }

    private static Optional<Expression> bind(Dataset<Row> rows, Column condition, List<Attribute> input) {
        return tryAddColumn(rows, RowLayout.INTERNAL + "holds", condition).map(tested -> {
            LogicalPlan plan = ComputeCurrentTime.apply(
                    ReplaceExpressions.apply(tested.queryExecution().analyzed()));
            List<Attribute> output = Trees.list(plan.output());
            Expression resolved = Lineage.of(plan).resolve(output.get(output.size() - 1));
            List<ExprId> ids = input.stream().map(Attribute::exprId).toList();
            return Trees.rewrite(
                    resolved,
                    node -> node instanceof Attribute column
                            ? new BoundReference(ids.indexOf(column.exprId()), column.dataType(), true)
                            : node);
        });
    }

    @Override
    public RowCheck create() {
        List<BasePredicate> tests =
                rules.stream().map(rule -> Predicate.create(rule.condition())).toList();
        tests.forEach(test -> test.initialize(0));
        return row -> {
            for (int index = 0; index < tests.size(); index++) {
                if (!holds(tests.get(index), row)) {
                    throw new CoercionException(
                            "the row breaks " + rules.get(index).description());
                }
            }
            return row;
        };
    }

    /** As in Delta, a condition is violated if it is null or if it throws, as the length check of a varchar does. */
    private static boolean holds(BasePredicate test, InternalRow row) {
        try {
            return test.eval(row);
        } catch (RuntimeException e) {
            return false;
        }
    }
}
