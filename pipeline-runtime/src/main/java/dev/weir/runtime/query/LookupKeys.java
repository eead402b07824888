package dev.weir.runtime.query;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.lookup.LookupRule;
import dev.weir.runtime.input.lookup.LookupShape;
import dev.weir.runtime.input.lookup.LookupUse;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.expression.RowBinding;
import dev.weir.runtime.spark.expression.RowTest;
import dev.weir.runtime.spark.expression.Volatility;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Compiles the keys of lookups, and refuses one that could never equal a value of its column. */
public record LookupKeys(RowLayout layout, Dataset<Row> input, Problems problems) {
    /** A lookup that the SQL reads, with what its table has for it. */
    public record Typed(LookupUse use, LookupShape shape) {}

    /** The structs of the lookups. Throws an {@link InvalidSpecException} if one has the name of a field. */
    static StructType structsOf(List<Typed> lookups, StructType declared) {
        var structs = new StructType();
        for (Typed lookup : lookups) {
            requireOwnName(lookup.use(), declared);
            structs = structs.add(lookup.use().name(), lookup.shape().value());
        }
        return structs;
    }

    static void requireOwnName(LookupUse lookup, StructType declared) {
        if (Structs.find(declared, lookup.name()).isPresent()) {
            throw new InvalidSpecException(
                    lookup.field() + ".name",
                    "is also a field of the records; rename the lookup, here and in the SQL, as to " + lookup.name()
                            + "_row");
        }
    }

    List<LookupRule> compile(PipelineSpec spec, List<Typed> lookups) {
        if (lookups.isEmpty()) {
            return List.of();
        }
        var binding = new RowBinding(input, layout.schema());
        List<RowTest> filters = Optional.ofNullable(spec.transform())
                .map(TransformSpec::where)
                .flatMap(text -> problems.attempt(() -> Expressions.over(layout).filter(input, Transform.WHERE, text)))
                .flatMap(Plans::condition)
                .map(binding::conjuncts)
                .orElse(List.of())
                .stream()
                .filter(filter -> !filter.columns().intersects(layout.lookupColumns()))
                .toList();
        List<LookupRule> rules = new ArrayList<>();
        for (Typed lookup : lookups) {
            LookupUse use = lookup.use();
            List<Column> parts = new ArrayList<>();
            Iterator<StructField> columns =
                    List.of(lookup.shape().key().fields()).iterator();
            use.spec().keys().forEach((name, text) -> {
                StructField column = columns.next();
                problems.attempt(() -> part(use, use.field() + ".keys." + name, text, column, binding))
                        .ifPresent(parts::add);
            });
            rules.add(new LookupRule(
                    use.name(),
                    use.spec().onMissing(),
                    lookup.shape(),
                    binding.key(
                            parts.size() == lookup.shape().key().size() ? parts : List.of(),
                            lookup.shape().key()),
                    layout.indexOf(use.name()),
                    filters));
        }
        return rules;
    }

    private Column part(LookupUse use, String field, String text, StructField column, RowBinding binding) {
        Expressions expressions = Expressions.over(layout);
        String remedy = "write an expression that gives one value for each record";
        Column[] parsed = expressions.parse(field, text).toArray(Column[]::new);
        List<Plans.Selected> value = Plans.selectList(
                        input, expressions.analyze(field, remedy, () -> input.select(parsed)))
                .orElse(List.of());
        if (value.size() != 1) {
            throw new InvalidSpecException(field, "gives no single value; " + remedy);
        }
        Column key = value.get(0).value();
        if (Volatility.isVolatile(key)) {
            throw new InvalidSpecException(field, "depends on the clock or on chance; use _timestamp for the time");
        }
        if (binding.columnsOf(Stream.of(key)).length() > layout.indexOf(use.name())) {
            throw new InvalidSpecException(
                    field, "reads this lookup or a later one; list the lookup that it needs first");
        }
        requireComparable(field, text, value.get(0).type(), column);
        // PostgreSQL finds a UUID in either case, and a char(n) with or without its padding.
        Column comparable = switch (TypeHint.of(column).scalar()) {
            case "uuid" -> functions.lower(key);
            case "bpchar" -> functions.rtrim(key);
            default -> key;
        };
        return Plans.selectList(input, input.select(comparable))
                .orElseThrow()
                .get(0)
                .value();
    }

    private static void requireComparable(String field, String text, DataType given, StructField column) {
        DataType stored = column.dataType();
        if (DeclaredSchema.isNested(stored) || stored instanceof DoubleType || stored instanceof FloatType) {
            throw new InvalidSpecException(
                    field,
                    "is a " + stored.simpleString()
                            + " in the table, which cannot be compared exactly; choose another column");
        }
        if (!given.equals(stored) && !(isExactNumber(given) && isExactNumber(stored))) {
            throw new InvalidSpecException(
                    field,
                    "is " + given.simpleString() + " in the record and " + stored.simpleString()
                            + " in the table, so no row would be found; write \"cast(" + text + " AS "
                            + stored.simpleString() + ")\"");
        }
    }

    private static boolean isExactNumber(DataType type) {
        return type instanceof IntegralType || type instanceof DecimalType;
    }
}
