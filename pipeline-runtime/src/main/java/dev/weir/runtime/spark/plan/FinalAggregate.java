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

/** The state gives each group once, yet Spark hashes them all again on their way to the output. Computing their results is enough. */
final class FinalAggregate {
    private FinalAggregate() {}

    /** Leaves alone any other operator, and one with a function that is Java code rather than an expression. */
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
