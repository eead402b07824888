package dev.weir.runtime.spark;

import java.lang.reflect.Parameter;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.trees.TreeNode;
import scala.collection.JavaConverters;
import scala.collection.Seq;

/** Walks and rewrites Catalyst's plans and expressions from Java. */
public final class Trees {
    private Trees() {}

    public static LogicalPlan planOf(Dataset<Row> rows) {
        return rows.queryExecution().analyzed();
    }

    public static <T extends TreeNode<T>> Stream<T> nodes(T root) {
        return Stream.concat(Stream.of(root), list(root.children()).stream().flatMap(Trees::nodes));
    }

    public static <T extends TreeNode<T>, U> Stream<U> nodes(T root, Class<U> type) {
        return nodes(root).filter(type::isInstance).map(type::cast);
    }

    /** The expressions of all the plan's operators. */
    public static Stream<Expression> expressions(LogicalPlan plan) {
        return nodes(plan).flatMap(node -> list(node.expressions()).stream());
    }

    public static Expression withoutAlias(Expression column) {
        return column instanceof Alias alias ? alias.child() : column;
    }

    /** Applies the rule to every node, children first. */
    public static <T extends TreeNode<T>> T rewrite(T root, UnaryOperator<T> rule) {
        return rule.apply(root.mapChildren(child -> rewrite(child, rule)));
    }

    /** Replaces columns by the expressions that the map has for them. */
    public static Expression substitute(Expression expression, Map<ExprId, Expression> columns) {
        return rewrite(
                expression,
                node -> node instanceof Attribute column ? columns.getOrDefault(column.exprId(), node) : node);
    }

    /**
     * Copies the node with other arguments for its constructor. The rule gets the name and the value of each argument.
     * Throws if Spark's class does not give the names, because the rule would then silently match nothing.
     */
    public static <T extends TreeNode<T>> T mapArguments(T node, BiFunction<String, Object, Object> rule) {
        Object[] before = IntStream.range(0, node.productArity())
                .mapToObj(node::productElement)
                .toArray();
        // Children need no names, and a function that takes any number of them, such as printf, has none.
        if (Arrays.stream(before).allMatch(value -> value instanceof TreeNode || value instanceof Seq)) {
            return node;
        }
        List<String> names = argumentNames(node.getClass());
        if (names.size() < before.length) {
            throw new IllegalStateException(
                    "the arguments of " + node.getClass().getName() + " have no names");
        }
        Object[] after = new Object[before.length];
        Arrays.setAll(after, index -> rule.apply(names.get(index), before[index]));
        return Arrays.equals(before, after) ? node : node.makeCopy(after);
    }

    /** A Scala case class has a method {@code copy} with the parameters of its main constructor. */
    public static List<String> argumentNames(Class<?> type) {
        return Arrays.stream(type.getMethods())
                .filter(method -> method.getName().equals("copy"))
                .limit(1)
                .flatMap(method -> Arrays.stream(method.getParameters()))
                .filter(Parameter::isNamePresent)
                .map(Parameter::getName)
                .toList();
    }

    public static <T> List<T> list(Seq<T> seq) {
        return JavaConverters.seqAsJavaList(seq);
    }

    public static <T> Seq<T> seq(List<T> list) {
        return JavaConverters.asScalaBuffer(list).toList();
    }
}
