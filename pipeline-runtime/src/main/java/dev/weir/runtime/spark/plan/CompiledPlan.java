package dev.weir.runtime.spark.plan;

import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.plan.StreamingQuery.StateSize;
import dev.weir.runtime.spark.task.Tasks;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeAndComment;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.execution.InputAdapter;
import org.apache.spark.sql.execution.RDDScanExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.WholeStageCodegenEvaluatorFactory;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.streaming.SessionWindowStateStoreSaveExec;
import org.apache.spark.sql.execution.streaming.StateStoreSaveExec;
import org.apache.spark.sql.execution.streaming.StateStoreWriter;
import org.apache.spark.sql.execution.streaming.StatefulOperator;
import org.apache.spark.sql.execution.streaming.StatefulOperatorStateInfo;
import scala.Option;
import scala.Some;
import scala.collection.JavaConverters;

/**
 * A physical plan whose code is generated once and serves every batch. Spark would optimize, plan and generate it all again, though
 * only the input, the state's version and the watermark differ.
 */
final class CompiledPlan {

    private static final Set<String> WATERMARKS =
            Set.of("eventTimeWatermarkForLateEvents", "eventTimeWatermarkForEviction");

    private final Operator root;

    /** What differs from one batch to the next. Each stateful operator adds to {@code state} its size after the batch. */
    record Batch(long id, long watermarkMillis, RDD<InternalRow> input, List<Supplier<StateSize>> state) {}

    private interface Operator {
        RDD<InternalRow> rows(Batch batch);
    }

    CompiledPlan(SparkPlan plan) {
        root = compile(Trees.rewrite(plan, FinalAggregate::simplify));
    }

    RDD<InternalRow> rows(Batch batch) {
        return root.rows(batch);
    }

    private static Operator compile(SparkPlan node) {
        if (node instanceof WholeStageCodegenExec stage) {
            return generated(stage).orElseGet(() -> compile(stage.child()));
        }
        if (node instanceof InputAdapter adapter) {
            return compile(adapter.child());
        }
        if (node instanceof RDDScanExec scan) {
            return batch -> scan.copy(
                            scan.output(), batch.input(), scan.name(), scan.outputPartitioning(), scan.outputOrdering())
                    .execute();
        }
        return WindowAggregate.tryReplace(node).map(CompiledPlan::windows).orElseGet(() -> operator(node));
    }

    private static Operator windows(WindowAggregate aggregate) {
        Operator partials = compile(aggregate.input());
        return batch -> aggregate.rows(batch, partials.rows(batch));
    }

    private static Operator operator(SparkPlan node) {
        List<SparkPlan> children = Trees.list(node.children());
        List<Operator> operators = children.stream().map(CompiledPlan::compile).toList();
        return batch -> {
            List<SparkPlan> inputs = IntStream.range(0, children.size())
                    .mapToObj(index -> PrecomputedRows.of(
                            children.get(index), operators.get(index).rows(batch)))
                    .toList();
            SparkPlan operator = node.withNewChildren(Trees.seq(inputs));
            if (operator instanceof StatefulOperator) {
                operator = Trees.mapArguments(operator, (name, value) -> argumentFor(batch, name, value));
            }
            if (operator instanceof StateStoreWriter writer) {
                batch.state().add(() -> size(writer));
            }
            return operator.execute();
        };
    }

    private static StateSize size(StateStoreWriter operator) {
        long rows = operator.getProgress().numRowsTotal();
        boolean inWindows =
                operator instanceof StateStoreSaveExec || operator instanceof SessionWindowStateStoreSaveExec;
        return new StateSize(rows, inWindows ? rows : 0);
    }

    /** Empty for a stage that reads no rows of the batch, or whose code is past Java's limits. Its operators then run one by one. */
    private static Optional<Operator> generated(WholeStageCodegenExec stage) {
        SparkPlan source = Trees.nodes((SparkPlan) stage)
                .filter(node -> node instanceof InputAdapter || node.children().isEmpty())
                .findFirst()
                .orElseThrow();
        if (!(source instanceof InputAdapter || source instanceof RDDScanExec)) {
            return Optional.empty();
        }
        var code = ((WholeStageCodegenExec) detached(stage)).doCodeGen();
        if (!compiles(code._2(), stage.conf().hugeMethodLimit())) {
            return Optional.empty();
        }
        var evaluators = new WholeStageCodegenEvaluatorFactory(
                code._2(),
                stage.longMetric("pipelineTime"),
                JavaConverters.bufferAsJavaList(code._1().references()).toArray());
        Operator input = source instanceof InputAdapter ? compile(source) : Batch::input;
        return Optional.of(batch -> input.rows(batch).mapPartitionsWithEvaluator(evaluators, Tasks.ROWS));
    }

    /** A stage's operators are serialized into each task. Detached from their inputs, they do not take the whole plan along. */
    private static SparkPlan detached(SparkPlan node) {
        return node.mapChildren(child -> node instanceof InputAdapter
                ? PrecomputedRows.of(child, node.sparkContext().emptyRDD(Tasks.ROWS))
                : detached(child));
    }

    private static boolean compiles(CodeAndComment code, int maxMethodBytes) {
        try {
            return CodeGenerator.compile(code)._2().maxMethodCodeSize() <= maxMethodBytes;
        } catch (Exception e) {
            return false;
        }
    }

    /**
     * The value that an argument of a stateful operator has in this batch. Throws for an optional number that it does not
     * know, which may be a watermark that would otherwise stay at its first value.
     */
    static Object argumentFor(Batch batch, String name, Object planned) {
        Object value = planned instanceof Some<?> some ? some.get() : null;
        if (value instanceof StatefulOperatorStateInfo state) {
            return Option.apply(state.copy(
                    state.checkpointLocation(),
                    state.queryRunId(),
                    state.operatorId(),
                    batch.id(),
                    state.numPartitions()));
        }
        // Only processing-time timeouts read the batch's timestamp, and Weir's queries have none.
        if (!(value instanceof Long) || name.equals("batchTimestampMs")) {
            return planned;
        }
        if (!WATERMARKS.contains(name)) {
            throw new IllegalStateException("a stateful operator has the unknown argument " + name);
        }
        return Option.apply(batch.watermarkMillis());
    }
}
