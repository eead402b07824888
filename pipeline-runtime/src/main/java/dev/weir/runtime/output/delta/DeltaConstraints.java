package dev.weir.runtime.output.delta;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.fit.TableFit;
import dev.weir.runtime.output.sink.RowCheck;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.analysis.Lineage;
import dev.weir.runtime.spark.task.Tasks;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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

/** A table's constraints, tried on each row before Delta sees it. Delta would fail the whole batch for one row. */
record DeltaConstraints(List<Rule> rules) implements RowCheck.Factory {
    private static final String DEFAULT_VALUE = "CURRENT_DEFAULT";

    /** The condition is bound to the stored row. */
    record Rule(String words, Expression condition) implements Serializable {}

    /**
     * The rules for rows of the schema {@code stored}. One that no row could keep goes to {@code fit}.
     *
     * @param merges whether a row may replace another, whose other columns then stay and cannot be known here
     */
    static DeltaConstraints of(SparkSession spark, Metadata table, StructType stored, boolean merges, TableFit fit) {
        Dataset<Row> rows = spark.internalCreateDataFrame(spark.sparkContext().emptyRDD(Tasks.ROWS), stored, false);
        List<Attribute> input = Trees.list(rows.queryExecution().analyzed().output());
        Dataset<Row> whole = withOtherColumns(rows, table.schema(), merges);
        List<Rule> rules = new ArrayList<>();
        conditions(spark, table, stored, merges, fit)
                .forEach((words, condition) ->
                        bind(whole, condition, input).ifPresent(bound -> rules.add(new Rule(words, bound))));
        return new DeltaConstraints(rules);
    }

    private static Map<String, Column> conditions(
            SparkSession spark, Metadata table, StructType stored, boolean merges, TableFit fit) {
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
            boolean written = NestedFits.namesake(stored, column.name()).isPresent();
            if (written && generated.isDefined()) {
                conditions.put(
                        "the rule that the column " + column.name() + " is "
                                + generated.get().sql(),
                        new Column(FieldPath.quote(column.name())).eqNullSafe(new Column(generated.get())));
            } else if (!written && !merges && !column.nullable() && generated.isEmpty() && !hasOwnValue(column)) {
                fit.refuse("its column " + column.name()
                        + " is NOT NULL, and the output lacks it: add it in spec.transform");
            }
        }
        return conditions;
    }

    /** Adds the table's columns that the output lacks, where their value is known. */
    private static Dataset<Row> withOtherColumns(Dataset<Row> output, StructType table, boolean merges) {
        List<StructField> missing = Arrays.stream(table.fields())
                .filter(column ->
                        NestedFits.namesake(output.schema(), column.name()).isEmpty())
                .toList();
        Dataset<Row> rows = output;
        for (StructField column : missing) {
            if (!merges
                    && !ColumnWithDefaultExprUtils.isIdentityColumn(column)
                    && GeneratedColumn.getGenerationExpression(column).isEmpty()) {
                Column value = column.metadata().contains(DEFAULT_VALUE)
                        ? functions.expr(column.metadata().getString(DEFAULT_VALUE))
                        : functions.lit(null);
                rows = with(rows, column.name(), value.cast(column.dataType())).orElse(rows);
            }
        }
        for (StructField column : missing) {
            Option<Expression> generated = GeneratedColumn.getGenerationExpression(column);
            if (generated.isDefined()) {
                rows = with(rows, column.name(), new Column(generated.get())).orElse(rows);
            }
        }
        return rows;
    }

    private static boolean hasOwnValue(StructField column) {
        return column.metadata().contains(DEFAULT_VALUE) || ColumnWithDefaultExprUtils.isIdentityColumn(column);
    }

    /** Empty if the value depends on a column that is not known here. Delta still checks it, for the whole batch. */
    private static Optional<Dataset<Row>> with(Dataset<Row> rows, String name, Column value) {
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
        return with(rows, RowLayout.INTERNAL + "holds", condition).map(tested -> {
            LogicalPlan plan = ComputeCurrentTime.apply(
                    ReplaceExpressions.apply(tested.queryExecution().analyzed()));
            List<Attribute> output = Trees.list(plan.output());
            Expression inTermsOfTheInput = Lineage.of(plan).resolve(output.get(output.size() - 1));
            List<ExprId> ids = input.stream().map(Attribute::exprId).toList();
            return Trees.rewrite(
                    inTermsOfTheInput,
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
                    throw new Misfit("the row breaks " + rules.get(index).words());
                }
            }
            return row;
        };
    }

    /** As in Delta, a condition that is null does not hold. Nor does one that fails, such as the check of a varchar's length. */
    private static boolean holds(BasePredicate test, InternalRow row) {
        try {
            return test.eval(row);
        } catch (RuntimeException e) {
            return false;
        }
    }
}
