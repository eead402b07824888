package dev.weir.runtime.query;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.admission.Rules;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.expression.RowTest;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.logical.Filter;

/** Compiles {@code spec.checks}. */
final class Checks {
    private Checks() {}

    static List<Rules.Check> compile(List<CheckSpec> checks, Dataset<Row> input, RowLayout layout, Problems problems) {
        return IntStream.range(0, checks.size())
                .mapToObj(index -> problems.attempt(() -> new Rules.Check(
                        checks.get(index),
                        new RowTest(RowTest.executable(
                                input.sparkSession(),
                                condition(
                                        input,
                                        layout,
                                        "spec.checks[" + index + "].require",
                                        checks.get(index).require()))))))
                .flatMap(Optional::stream)
                .toList();
    }

    /** A condition on one record, bound to the layout. */
    static Expression condition(Dataset<Row> input, RowLayout layout, String field, String text) {
        Dataset<Row> passing = new Expressions(
                        input.sparkSession(), List.of(layout.declared().fieldNames()))
                .filter(input, field, text);
        if (!(passing.queryExecution().analyzed() instanceof Filter filter
                && filter.condition().deterministic())) {
            throw new InvalidSpecException(
                    field, "could judge a record differently in a replay; remove what is random");
        }
        return Probes.bind(
                filter.condition(), Trees.list(input.queryExecution().analyzed().output()), layout.schema(), List.of());
    }
}
