package dev.weir.runtime.spark;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.trees.TreeNode;
import scala.collection.JavaConverters;
import scala.collection.Seq;

/** Walks and rewrites Catalyst's plans and expressions from Java. */
public final class Trees {
    private Trees() {}

    public static <T extends TreeNode<T>> Stream<T> nodes(T root) {
        return Stream.concat(Stream.of(root), list(root.children()).stream().flatMap(Trees::nodes));
    }

    /** Applies the rule to every node, children first. */
    public static <T extends TreeNode<T>> T rewrite(T root, UnaryOperator<T> rule) {
        return rule.apply(root.mapChildren(child -> rewrite(child, rule)));
    }

    /** Puts expressions in the place of columns. */
    public static Expression substitute(Expression expression, Map<ExprId, Expression> columns) {
        return rewrite(
                expression,
                node -> node instanceof Attribute column ? columns.getOrDefault(column.exprId(), node) : node);
    }

    /** What the node's constructor was given. */
    public static Object[] arguments(TreeNode<?> node) {
        Object[] arguments = new Object[node.productArity()];
        Arrays.setAll(arguments, node::productElement);
        return arguments;
    }

    public static <T> List<T> list(Seq<T> seq) {
        return JavaConverters.seqAsJavaList(seq);
    }

    public static <T> Seq<T> seq(List<T> list) {
        return JavaConverters.asScalaBuffer(list).toList();
    }
}
