package dev.weir.runtime.query;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.lookup.LookupUse;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.input.schema.SpecSql;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.spark.analysis.SqlParser;
import dev.weir.runtime.spark.expression.SecretValue;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Finds the mistakes in a spec's SQL that show before the messages have brought their schema, and before a lookup's table is read. */
public final class UntypedCheck {
    private UntypedCheck() {}

    /** Throws an {@link InvalidSpecException}. {@code fields} is empty while the records' schema is unknown. */
    public static void run(SparkSession spark, PipelineSpec spec, Optional<StructType> fields) {
        var problems = new Problems();
        Constants.check(spark, spec, problems);
        Optional<RowLayout> layout = fields.map(declared -> RowLayout.of(spec, declared, new StructType(), problems));
        fields.ifPresent(
                declared -> LookupUse.allOf(spec).forEach(lookup -> LookupKeys.requireOwnName(lookup, declared)));
        SpecSql.byField(spec)
                .forEach((field, text) -> problems.attempt(() -> {
                    List<Column> parsed = parse(field, text, fields, spec);
                    parsed.forEach(column -> checkSecrets(spark, spec, field, column));
                    // An aggregate reads what the transform gives, and one of many tables may not use a lookup at all.
                    if (!field.startsWith("spec.aggregate")
                            && !(field.startsWith("spec.lookups")
                                    && LookupUse.allOf(spec).stream()
                                            .noneMatch(use -> field.startsWith(use.field())))) {
                        layout.ifPresent(
                                known -> parsed.forEach(column -> requireKnownColumns(field, column, known, spec)));
                    }
                    return parsed;
                }));
        problems.throwIfAny();
    }

    private static List<Column> parse(String field, String text, Optional<StructType> fields, PipelineSpec spec) {
        Optional<StarExcept> star =
                field.startsWith(Transform.SELECT) ? StarExcept.parse(field, text) : Optional.empty();
        if (star.isPresent()) {
            fields.ifPresent(declared ->
                    requireNonNull(star.get().columns(declared, RowLayout.visible(declared, RowLayout.starred(spec)))));
            return List.of();
        }
        return new Expressions(List.of()).parse(field, text);
    }

    private static void checkSecrets(SparkSession spark, PipelineSpec spec, String field, Column parsed) {
        List<String> names = SecretValue.namesAskedBy(parsed);
        for (String name : names) {
            SparkErrors.blame(
                    field,
                    () -> SecretValue.requireKnown(name, spec.sqlSecrets().keySet()));
        }
        if (!names.isEmpty()) {
            SparkErrors.attempt(() -> spark.emptyDataFrame().select(SqlParser.withNullColumns(parsed)))
                    .ifPresent(rows -> Expressions.requireNoSecretShown(field, rows));
        }
    }

    private static void requireKnownColumns(String field, Column parsed, RowLayout layout, PipelineSpec spec) {
        List<String> lookups = spec.lookups().stream().map(LookupSpec::name).toList();
        for (String name : SqlParser.columnNames(parsed)) {
            // SQL may call a function such as current_date without parentheses.
            if (Structs.find(layout.schema(), name).isEmpty()
                    && lookups.stream().noneMatch(name::equalsIgnoreCase)
                    && !name.startsWith("current_")
                    && !name.equals("user")) {
                String typed = SqlParser.allPaths(parsed)
                        .map(path -> path.get(0))
                        .filter(name::equalsIgnoreCase)
                        .findFirst()
                        .orElse(name);
                throw new Expressions(List.of(layout.declared().fieldNames()), lookups).unknownColumn(field, typed);
            }
        }
    }
}
