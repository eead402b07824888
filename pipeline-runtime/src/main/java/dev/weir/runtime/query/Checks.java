package dev.weir.runtime.query;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.admission.Rules;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.expression.RowBinding;
import dev.weir.runtime.spark.expression.Volatility;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** Compiles {@code spec.checks}. */
final class Checks {
    private Checks() {}

    static List<Rules.Check> compile(List<CheckSpec> checks, Dataset<Row> input, RowLayout layout, Problems problems) {
        var binding = new RowBinding(input, layout.schema());
        List<Rules.Check> compiled = new ArrayList<>();
        for (int index = 0; index < checks.size(); index++) {
            CheckSpec check = checks.get(index);
            String field = "spec.checks[" + index + "].require";
            problems.attempt(() -> binding.test(condition(input, layout, field, check.require())))
                    .ifPresent(test -> compiled.add(new Rules.Check(check, test)));
        }
        return compiled;
    }

    /** Analyzes a condition on one record, and refuses one that is random. */
    static Column condition(Dataset<Row> input, RowLayout layout, String field, String text) {
        return Plans.condition(Expressions.over(layout.declared()).filter(input, field, text))
                .filter(Volatility::isDeterministic)
                .orElseThrow(() -> new InvalidSpecException(
                        field, "could judge a record differently in a replay; remove what is random"));
    }
}
