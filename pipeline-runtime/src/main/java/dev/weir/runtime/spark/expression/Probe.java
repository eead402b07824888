package dev.weir.runtime.spark.expression;

import dev.weir.runtime.spark.Trees;
import java.io.Serializable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Generator;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.Nondeterministic;
import org.jspecify.annotations.Nullable;

/** Evaluates a query's expressions on one record, in the query's own order, only to see whether any raises an error. */
public final class Probe implements Serializable {
    private final List<Part> conditions;
    private final @Nullable Expansion expansion;
    private final List<Part> values;

    /** An expression with its label. A value is wrapped in IS NULL, so that it too is a test. */
    record Part(String name, RowTest test) implements Serializable {}

    /** A generator such as explode. Each of its rows is appended to the record's columns. */
    record Expansion(String name, Expression generator, boolean outer) implements Serializable {
        List<InternalRow> of(InternalRow record) {
            List<InternalRow> rows = new ArrayList<>();
            var source = (Generator) generator;
            try {
                source.eval(record).foreach(row -> rows.add(new JoinedRow(record, row.copy())));
            } catch (Exception e) {
                throw SecretValue.concealed(generator, e);
            }
            return rows.isEmpty() && outer
                    ? List.of(new JoinedRow(
                            record,
                            new GenericInternalRow(source.elementSchema().size())))
                    : rows;
        }
    }

    /** As in Spark's filter, the first condition that is not true drops the record, and nothing else is evaluated. */
    Probe(List<Part> conditions, @Nullable Expansion expansion, List<Part> values) {
        this.conditions = conditions;
        this.expansion = expansion;
        this.values = values;
    }

    /** See {@link RowTest#prepare}. */
    public void prepare(Instant now) {
        Stream.concat(conditions.stream(), values.stream())
                .forEach(part -> part.test().prepare(now));
        Stream.ofNullable(expansion)
                .flatMap(each -> Trees.nodes(each.generator(), Nondeterministic.class))
                .forEach(random -> random.initialize(0));
    }

    /** Says which expression fails on the record and why. Null if none does. */
    public @Nullable String failure(InternalRow record) {
        String name = "";
        try {
            for (Part condition : conditions) {
                name = condition.name();
                if (!condition.test().holds(record)) {
                    return null;
                }
            }
            name = expansion == null ? name : expansion.name();
            List<InternalRow> rows = expansion == null ? List.of(record) : expansion.of(record);
            // This runs for every record, and the JIT does not remove the iterators of a for-each loop.
            for (int row = 0; row < rows.size(); row++) {
                for (int value = 0; value < values.size(); value++) {
                    name = values.get(value).name();
                    values.get(value).test().holds(rows.get(row));
                }
            }
            return null;
        } catch (Exception | StackOverflowError e) {
            return name + " fails: " + RowTest.cause(e);
        }
    }
}
