package dev.weir.runtime.query;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.input.change.EventRules;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.Trees;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.util.Utils;
import org.jspecify.annotations.Nullable;

/** Reads out of an analyzed plan which values of a change event it cannot do without. */
final class EventNeeds {
    /** Spark declares it in a package object, which Java cannot name. */
    private static final Class<?> NULL_INTOLERANT =
            Utils.classForName("org.apache.spark.sql.catalyst.expressions.package$NullIntolerant", false, true);

    private EventNeeds() {}

    /** Null for a source with no envelope. */
    static @Nullable EventRules of(PipelineSpec spec, RowLayout layout, Dataset<Row> before, Dataset<Row> after) {
        if (!spec.source().hasEnvelope()) {
            return null;
        }
        LogicalPlan start = before.queryExecution().analyzed();
        LogicalPlan plan = after.queryExecution().analyzed();
        Lineage lineage = Lineage.of(plan);
        List<Expression> outputs =
                Trees.list(plan.output()).stream().map(lineage::resolve).toList();
        Stream<Expression> computed = Trees.nodes(plan)
                .takeWhile(node -> !node.fastEquals(start))
                .flatMap(node -> Trees.list(node.expressions()).stream()
                        .flatMap(each -> node instanceof Project ? partsThatInvent(each) : Stream.of(each)));
        boolean saysSo =
                spec.aggregate() == null && namesIn(outputs.stream()).contains(MetadataColumn.UNCHANGED.column());
        Set<String> needed =
                namesIn(Stream.concat(computed.map(lineage::resolve), saysSo ? Stream.empty() : outputs.stream()));

        var places = new BitSet();
        String[] declared = layout.declared().fieldNames();
        IntStream.range(0, declared.length)
                .filter(place -> needed.contains(declared[place].toLowerCase(Locale.ROOT)))
                .forEach(places::set);
        return new EventRules(
                places, spec.aggregate() != null || layout.metadata().contains(MetadataColumn.OP));
    }

    /** Those that could make a value of a null. What is null whenever its input is, is as good as a copy. */
    private static Stream<Expression> partsThatInvent(Expression column) {
        return column instanceof Attribute
                        || column instanceof Alias
                        || NULL_INTOLERANT.isInstance(column)
                        || column instanceof GetStructField
                ? Trees.list(column.children()).stream().flatMap(EventNeeds::partsThatInvent)
                : Stream.of(column);
    }

    private static Set<String> namesIn(Stream<Expression> expressions) {
        return expressions
                .flatMap(Trees::nodes)
                .filter(Attribute.class::isInstance)
                .map(column -> ((Attribute) column).name().toLowerCase(Locale.ROOT))
                .collect(Collectors.toSet());
    }
}
