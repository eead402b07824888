package dev.weir.runtime.query;

import com.google.common.collect.Sets;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.spark.analysis.ConstantPatterns;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.analysis.SqlParser;
import dev.weir.runtime.spark.expression.SecretValue;
import dev.weir.runtime.spark.expression.Volatility;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Parses a user's SQL. Each text is one expression, and is never pasted into other SQL. */
public record Expressions(List<String> starColumns, List<String> lookups) {
    private static final Set<String> CALLS_JAVA = Set.of("reflect", "java_method");
    private static final Set<String> FUNCTIONS = new TreeSet<>(SqlParser.builtInFunctions());

    Expressions(List<String> starColumns) {
        this(starColumns, List.of());
    }

    static Expressions over(RowLayout layout) {
        return new Expressions(
                List.of(layout.declared().fieldNames()),
                List.of(layout.lookups().fieldNames()));
    }

    /** For SQL in which {@code *} stands for the declared fields. */
    public static Expressions over(StructType declared) {
        return new Expressions(List.of(declared.fieldNames()));
    }

    /** Parses one text. A lone {@code *} gives several columns. */
    List<Column> parse(String field, String text) {
        if (text.matches("(?is)[^']*\\*\\s*EXCEPT\\b.*")) {
            throw new InvalidSpecException(
                    field,
                    "has EXCEPT after something other than a lone * in spec.transform.select; to leave out a nested field, write \"* EXCEPT (address.zip)\" there");
        }
        boolean unbalanced = text.chars().filter(each -> each == '(').count()
                != text.chars().filter(each -> each == ')').count();
        List<Column> parsed = SparkErrors.blame(
                field,
                unbalanced
                        ? "in a [list], YAML splits an expression at its commas unless it is in quotes"
                        : "write one Spark SQL expression",
                () -> SqlParser.expression(text, starColumns));
        parsed.forEach(column -> SparkErrors.blame(field, () -> SecretValue.namesAskedBy(column)));
        if (parsed.stream().anyMatch(SqlParser::hasSubqueryOrWindow)) {
            throw new InvalidSpecException(field, "looks beyond its own record, with a subquery or OVER; remove that");
        }
        if (parsed.stream().flatMap(SqlParser::functionNames).anyMatch(CALLS_JAVA::contains)) {
            throw new InvalidSpecException(
                    field, "calls Java code, which a replay could not repeat; use Spark's own functions");
        }
        parsed.stream()
                .flatMap(SqlParser::functionNames)
                .filter(name -> !FUNCTIONS.contains(name) && !name.equals(SecretValue.FUNCTION))
                .findFirst()
                .ifPresent(name -> {
                    throw new InvalidSpecException(
                            field,
                            "calls " + name + ", which is not a function; "
                                    + Suggestions.nearest(name, Sets.union(FUNCTIONS, Set.of(SecretValue.FUNCTION)))
                                            .map(near -> "did you mean " + near + "?")
                                            .orElse("use one of Spark SQL 3.5"));
                });
        return parsed;
    }

    /** For SQL whose results must stay the same for as long as the table lasts. */
    List<Column> parseWithoutSecrets(String field, String text) {
        List<Column> parsed = parse(field, text);
        if (parsed.stream().anyMatch(SecretValue::isAskedBy)) {
            throw new InvalidSpecException(field, "cannot read a secret; remove secret()");
        }
        return parsed;
    }

    public Column condition(String field, String text) {
        return parse(field, text).stream().reduce(Column::and).orElse(functions.lit(true));
    }

    /** The rows for which the text is true. */
    Dataset<Row> filter(Dataset<Row> rows, String field, String text) {
        Column test = condition(field, text);
        return analyze(field, "write a condition on one record", () -> rows.filter(test));
    }

    /** Refuses a result with two columns of one name, or with a column that has no type. */
    static void requireStorable(String field, StructType schema, Problems problems) {
        Set<String> seen = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        for (StructField column : schema.fields()) {
            problems.addIf(
                    !seen.add(column.name()),
                    field,
                    "gives two columns the name " + column.name() + "; rename one with AS");
            problems.addIf(
                    column.dataType()
                            .existsRecursively(
                                    type -> type instanceof NullType || type.equals(DataTypes.CalendarIntervalType)),
                    field,
                    "gives " + column.name() + " the type " + column.dataType().simpleString()
                            + ", which cannot be stored; cast it");
        }
    }

    /**
     * Analyzes a use of parsed columns. It suggests names for an unknown column itself, because Spark's suggestions are
     * poor and show internal columns.
     */
    Dataset<Row> analyze(String field, String remedy, SparkErrors.SparkCall<Dataset<Row>> use) {
        return SparkErrors.blame(field, remedy, () -> {
            try {
                return requireNoSecretShown(field, ConstantPatterns.validate(use.run()));
            } catch (AnalysisException e) {
                if (!String.valueOf(e.getErrorClass()).startsWith("UNRESOLVED_COLUMN")) {
                    throw e;
                }
                String name = String.valueOf(e.getMessageParameters().get("objectName"))
                        .replace("`", "");
                throw unknownColumn(field, name);
            }
        });
    }

    static Dataset<Row> requireNoSecretShown(String field, Dataset<Row> rows) {
        if (SecretValue.isExposedBy(rows)) {
            throw new InvalidSpecException(
                    field,
                    "gives a text in which the secret can be read; hash it, as in sha2(concat(secret('salt'), email), 256)");
        }
        return rows;
    }

    InvalidSpecException unknownColumn(String field, String name) {
        List<String> known =
                Stream.concat(starColumns.stream(), lookups.stream()).toList();
        String first = StringUtils.substringBefore(name, ".");
        return new InvalidSpecException(
                field,
                "names " + name + ", which is not a column; "
                        + Suggestions.remedy(Suggestions.nearest(first, known).isPresent() ? first : name, known));
    }

    /** Parses and analyzes each text of a list alone, so that a mistake is reported for its own field. The trial gets that field. */
    List<Column> parseEach(
            String path,
            List<String> texts,
            BiFunction<String, String, List<Column>> parser,
            Problems problems,
            String remedy,
            BiFunction<String, List<Column>, Dataset<Row>> trial) {
        List<Column> columns = new ArrayList<>();
        for (int index = 0; index < texts.size(); index++) {
            String field = path + "[" + index + "]";
            String text = texts.get(index);
            problems.attempt(() -> {
                        List<Column> parsed = parser.apply(field, text);
                        analyze(field, remedy, () -> trial.apply(field, parsed));
                        return parsed;
                    })
                    .ifPresent(columns::addAll);
        }
        return columns;
    }

    /** Analyzes a condition on one record, and refuses one that is random. */
    Column repeatableCondition(Dataset<Row> input, String field, String text) {
        return Plans.condition(filter(input, field, text))
                .filter(Volatility::isDeterministic)
                .orElseThrow(() -> new InvalidSpecException(
                        field, "could judge a record differently in a replay; remove what is random"));
    }
}
