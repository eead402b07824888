package dev.weir.runtime.query;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.analysis.SqlParser;
import dev.weir.runtime.spark.expression.Constant;
import dev.weir.runtime.spark.expression.Volatility;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;

/** Evaluates SQL that stands for one value. */
public final class Constants {
    private Constants() {}

    /** Throws an {@link InvalidSpecException} unless the SQL always gives the same value. */
    public static Constant of(SparkSession spark, String field, String sql) {
        var expressions = new Expressions(List.of());
        List<Column> parsed = expressions.parseWithoutSecrets(field, sql);
        if (parsed.size() != 1 || !SqlParser.columnNames(parsed.get(0)).isEmpty()) {
            throw new InvalidSpecException(field, "is no constant; put text in single quotes, as in \"'new'\"");
        }
        Column value = Plans.firstExpression(expressions.analyze(
                field, "write a constant", () -> spark.emptyDataFrame().select(parsed.get(0))));
        if (Volatility.isVolatile(value)) {
            throw new InvalidSpecException(
                    field, "depends on the clock or on chance; write the value that the source's rows have");
        }
        return SparkErrors.blame(field, "write a constant", () -> Constant.evaluate(spark, value));
    }

    static void check(SparkSession spark, PipelineSpec spec, Problems problems) {
        List<ColumnSpec> lines =
                spec.upsert() == null ? List.of() : spec.upsert().columns();
        for (int index = 0; index < lines.size(); index++) {
            String field = "spec.upsert.columns[" + index + "].fill";
            Optional.ofNullable(lines.get(index).fill())
                    .ifPresent(sql -> problems.attempt(() -> of(spark, field, sql)));
        }
    }
}
