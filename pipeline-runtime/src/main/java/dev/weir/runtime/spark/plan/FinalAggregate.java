package dev.weir.runtime.spark.plan;

import dev.weir.runtime.spark.Trees;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.execution.InputAdapter;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.aggregate.HashAggregateExec;
import org.apache.spark.sql.execution.streaming.StateStoreSaveExec;

/**
 * Replaces Spark's final aggregate by a projection. The state store gives each group once, so hashing the groups again
 * is wasted work.
 */
final class FinalAggregate {
    private FinalAggregate() {}

    /** Returns any other operator as it is, and also an aggregate with a function that is not declarative. */
    static SparkPlan simplify(SparkPlan node) {
        if (!(node instanceof HashAggregateExec aggregate
                && aggregate.child() instanceof InputAdapter input
                && input.child() instanceof StateStoreSaveExec)) {
            return node;
        }
        Map<ExprId, Expression> results = new HashMap<>();
        Iterator<Attribute> buffers = Trees.list(input.output())
                .listIterator(aggregate.groupingExpressions().size());
        for (AggregateExpression metric : Trees.list(aggregate.aggregateExpressions())) {
            if (!(metric.aggregateFunction() instanceof DeclarativeAggregate function)) {
                return node;
            }
            Map<ExprId, Expression> saved = new HashMap<>();
            Trees.list(function.aggBufferAttributes()).forEach(buffer -> saved.put(buffer.exprId(), buffers.next()));
            results.put(metric.resultId(), Trees.substitute(function.evaluateExpression(), saved));
        }
        return new ProjectExec(
                Trees.seq(Trees.list(aggregate.resultExpressions()).stream()
                        .map(column -> (NamedExpression) Trees.substitute((Expression) column, results))
                        .toList()),
                input);
    }
}
