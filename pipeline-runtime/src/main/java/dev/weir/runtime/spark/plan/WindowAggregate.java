package dev.weir.runtime.spark.plan;

import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.plan.StreamingQuery.StateSize;
import dev.weir.runtime.spark.task.TaskResults;
import dev.weir.runtime.spark.task.Tasks;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.catalyst.expressions.package$;
import org.apache.spark.sql.catalyst.plans.logical.EventTimeWatermark;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.execution.InputAdapter;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.aggregate.HashAggregateExec;
import org.apache.spark.sql.execution.streaming.StateStoreRestoreExec;
import org.apache.spark.sql.execution.streaming.StateStoreSaveExec;
import org.apache.spark.sql.execution.streaming.StatefulOperatorStateInfo;
import org.apache.spark.sql.execution.streaming.state.StateStoreRDD;
import org.apache.spark.sql.streaming.OutputMode;
import scala.Option;
import scala.collection.Seq;
import scala.collection.immutable.Map$;

/**
 * Replaces the four operators with which Spark adds a batch's partial aggregates to its state: merge, restore, merge
 * and save. With those, each task sets up two hash tables and opens its store twice, which is most of the cost of a
 * small batch. The state has the same format either way.
 */
final class WindowAggregate {
    /** Spark's format in which a group's value does not repeat its key. */
    private static final int STATE_FORMAT = 2;

    private final StateStoreSaveExec save;
    private final SparkPlan input;
    private final WindowState.Layout layout;

    private WindowAggregate(StateStoreSaveExec save, HashAggregateExec merge) {
        this.save = save;
        this.input = merge.child();
        this.layout = layout(merge);
    }

    /** Empty for any other operator, in update mode, and if a function is not declarative or has a buffer of varying size. */
    static Optional<WindowAggregate> tryReplace(SparkPlan node) {
        if (!(node instanceof StateStoreSaveExec save
                && save.outputMode().contains(OutputMode.Append())
                && save.stateFormatVersion() == STATE_FORMAT
                && operatorBelow(save) instanceof HashAggregateExec withState
                && operatorBelow(withState) instanceof StateStoreRestoreExec restore
                && operatorBelow(restore) instanceof HashAggregateExec merge)) {
            return Optional.empty();
        }
        return Trees.list(merge.aggregateExpressions()).stream()
                        .allMatch(metric -> metric.aggregateFunction() instanceof DeclarativeAggregate)
                ? Optional.of(new WindowAggregate(save, merge))
                : Optional.empty();
    }

    /** The operator that gives the partial aggregates. */
    SparkPlan input() {
        return input;
    }

    /** The groups of the windows that this batch closes. */
    RDD<InternalRow> rows(CompiledPlan.Batch batch, RDD<InternalRow> partials) {
        SparkSession spark = save.session();
        TaskResults<Long> open = TaskResults.register(spark);
        batch.state().add(() -> {
            long groups = open.value().stream().mapToLong(count -> count).sum();
            return new StateSize(groups, groups);
        });
        StatefulOperatorStateInfo state = save.getStateInfo();
        return new StateStoreRDD<>(
                partials,
                new WindowState(layout, batch.watermarkMillis() * 1000, open),
                state.checkpointLocation(),
                state.queryRunId(),
                state.operatorId(),
                batch.id(),
                DataTypeUtils.fromAttributes(save.keyExpressions()),
                save.stateManager().getStateValueSchema(),
                0,
                spark.sessionState(),
                Option.apply(spark.streams().stateStoreCoordinator()),
                Map$.MODULE$.empty(),
                Tasks.ROWS,
                Tasks.ROWS);
    }

    private static SparkPlan operatorBelow(SparkPlan node) {
        SparkPlan child = node.children().head();
        return child instanceof WholeStageCodegenExec || child instanceof InputAdapter ? operatorBelow(child) : child;
    }

    /** A partial aggregate's columns are its key and then each function's buffer. */
    private static WindowState.Layout layout(HashAggregateExec merge) {
        List<Attribute> key = Trees.list(merge.child().output())
                .subList(0, merge.groupingExpressions().size());
        List<Attribute> valueAndPartial = new ArrayList<>(collect(merge, DeclarativeAggregate::aggBufferAttributes));
        valueAndPartial.addAll(key);
        valueAndPartial.addAll(collect(merge, DeclarativeAggregate::inputAggBufferAttributes));
        return new WindowState.Layout(
                UUID.randomUUID(),
                bind(key, key),
                IntStream.range(0, key.size())
                        .filter(index -> key.get(index).metadata().contains(EventTimeWatermark.delayKey()))
                        .findFirst()
                        .orElseThrow(),
                UnsafeProjection.create(Trees.seq(collect(merge, DeclarativeAggregate::initialValues)))
                        .apply(InternalRow.empty()),
                bind(collect(merge, DeclarativeAggregate::mergeExpressions), valueAndPartial));
    }

    private static <T> List<T> collect(HashAggregateExec merge, Function<DeclarativeAggregate, Seq<T>> part) {
        return Trees.list(merge.aggregateExpressions()).stream()
                .map(metric -> part.apply((DeclarativeAggregate) metric.aggregateFunction()))
                .flatMap(items -> Trees.list(items).stream())
                .toList();
    }

    private static Seq<Expression> bind(List<? extends Expression> expressions, List<Attribute> columns) {
        return BindReferences.bindReferences(
                Trees.seq(List.<Expression>copyOf(expressions)), package$.MODULE$.AttributeSeq(Trees.seq(columns)));
    }
}
