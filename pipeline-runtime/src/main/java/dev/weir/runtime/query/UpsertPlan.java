package dev.weir.runtime.query;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.input.change.ChangeRules;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.analysis.Plans.Selected;
import dev.weir.runtime.spark.expression.RowBinding;
import dev.weir.runtime.spark.expression.Volatility;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.NumericType;

/** Compiles the transform for upsert mode. It drops no record, and skips the expressions for which a delete has no values. */
record UpsertPlan(Dataset<Row> rows, Upsert upsert, ChangeRules rules) {
    /** Whether the record's values go into its row. */
    static final String KEPT = RowLayout.INTERNAL + "kept";

    private static final String PATH = "spec.upsert";

    /** Throws an {@link InvalidSpecException} with the mistakes that it finds and those already in {@code problems}. */
    static UpsertPlan of(
            PipelineSpec spec, List<String> keyNames, RowLayout layout, Dataset<Row> input, Problems problems) {
        UpsertSpec settings = requireNonNull(spec.upsert());
        var transform = new Transform(layout, spec, problems);
        Column where = transform.condition(input);
        List<Selected> outputs = transform.outputs(input);
        problems.throwIfAny();
        var binding = new RowBinding(input, layout.schema());
        List<Selected> keys = IntStream.range(0, keyNames.size())
                .mapToObj(index -> problems.attempt(() -> key(settings, index, keyNames, outputs)))
                .flatMap(Optional::stream)
                .toList();
        Optional<Selected> version = Optional.ofNullable(settings.version())
                .flatMap(name -> problems.attempt(() -> version(name, keys, outputs)));
        Optional<Column> deleteWhen = Optional.ofNullable(settings.deleteWhen())
                .flatMap(text -> problems.attempt(() ->
                        Expressions.over(layout.declared()).repeatableCondition(input, PATH + ".deleteWhen", text)));
        problems.addIf(
                settings.softDeletes()
                        && outputs.stream().anyMatch(column -> column.name().equalsIgnoreCase(UpsertSpec.DELETED)),
                Transform.SELECT,
                "gives a column the name " + UpsertSpec.DELETED + ", which marks deleted rows; rename it with AS");
        problems.throwIfAny();

        BiConsumer<String, Stream<Column>> refuseLookups = (field, values) -> problems.addIf(
                binding.columnsOf(values).intersects(layout.lookupColumns()),
                field,
                "depends on a lookup, whose row may differ at the key's next change; use only the record's own fields");
        refuseLookups.accept(PATH + ".keys", keys.stream().map(Selected::value));
        refuseLookups.accept(PATH + ".version", version.stream().map(Selected::value));
        refuseLookups.accept(PATH + ".deleteWhen", deleteWhen.stream());
        problems.throwIfAny();
        BitSet decisive = binding.columnsOf(
                Stream.concat(Stream.concat(keys.stream(), version.stream()).map(Selected::value), Stream.of(where)));
        decisive.or(binding.columnsOf(deleteWhen.stream()));

        // A tombstone has no fields, and in a delete Debezium may fill them with zeros.
        boolean versionIsField = binding.columnsOf(version.stream().map(Selected::value))
                        .get(0, layout.declared().size())
                        .cardinality()
                > 0;
        var upsert = new Upsert(
                keys.stream().map(Selected::name).toList(),
                version.map(Selected::name).orElse(null),
                settings.softDeletes(),
                settings.onDelete() == UpsertSpec.OnDelete.MARK,
                spec.source().hasEnvelope(),
                spec.source().hasEnvelope() && version.isPresent() && !versionIsField,
                plainFields(outputs));
        List<Change.Kind> versioned = Arrays.stream(Change.Kind.values())
                .filter(kind -> kind.puts()
                        || (kind.hasKey() && (!versionIsField || (kind == Change.Kind.DELETE && !upsert.enveloped()))))
                .toList();
        return new UpsertPlan(
                changes(input, where, outputs, upsert, versioned),
                upsert,
                new ChangeRules(
                        binding.columnsOf(keys.stream().map(Selected::value)),
                        binding.columnsOf(keys.stream()
                                .filter(key -> key.source()
                                        .filter(List.of(layout.declared().fieldNames())::contains)
                                        .isPresent())
                                .map(Selected::value)),
                        decisive,
                        outputs.stream()
                                .map(column -> binding.columnsOf(Stream.of(column.value())))
                                .toList(),
                        deleteWhen.map(binding::strictTest).orElse(null),
                        !settings.keys().isEmpty(),
                        spec.source().hasEnvelope() && version.isPresent()));
    }

    private static Dataset<Row> changes(
            Dataset<Row> input, Column where, List<Selected> outputs, Upsert upsert, List<Change.Kind> versioned) {
        Column kind = new Column(Change.COLUMN).getField("kind");
        Column puts = Change.Kind.puts(kind);
        // With a version, a marked row must not depend on what was stored before, or the order of changes would matter.
        Column hasVersion = versioned.stream()
                .map(each -> kind.equalTo(each.code()))
                .reduce(Column::or)
                .orElseThrow();
        Column hasValues = upsert.version() == null || !upsert.keepsDeletedValues()
                ? puts
                : hasVersion.and(kind.notEqual(Change.Kind.TOMBSTONE.code()));
        Column kept = new Column(KEPT);
        Column deletes = functions.not(puts.and(kept));
        List<Column> columns = new ArrayList<>();
        for (Selected column : outputs) {
            Column when = upsert.keys().contains(column.name())
                    ? Change.Kind.hasKey(kind)
                    : column.name().equals(upsert.version()) ? hasVersion : kept;
            columns.add(functions.when(when, column.value()).as(column.name(), column.metadata()));
        }
        if (upsert.marks()) {
            columns.add(deletes.as(UpsertSpec.DELETED));
        }
        columns.addAll(List.of(new Column(Change.COLUMN), deletes.as(Upsert.DELETES)));
        Dataset<Row> rows = input.withColumn(
                        KEPT, functions.coalesce(functions.when(hasValues, where), functions.lit(false)))
                .select(columns.toArray(Column[]::new));
        // The keys are empty when a spec is validated before any message key has been seen.
        return upsert.keys().isEmpty()
                ? rows
                : rows.withColumn(
                        Query.KEY,
                        functions.struct(upsert.keys().stream()
                                .map(key -> Keys.comparable(
                                                new Column(FieldPath.quote(key)),
                                                rows.schema().apply(key).dataType())
                                        .as(key))
                                .toArray(Column[]::new)));
    }

    private static Map<String, String> plainFields(List<Selected> outputs) {
        return outputs.stream()
                .filter(column -> column.source().isPresent())
                .collect(toMap(Selected::name, column -> column.source().orElseThrow()));
    }

    private static Selected key(UpsertSpec settings, int index, List<String> names, List<Selected> outputs) {
        String name = names.get(index);
        if (settings.keys().isEmpty()
                && outputs.stream().noneMatch(column -> column.name().equalsIgnoreCase(name))) {
            throw new InvalidSpecException(
                    PATH + ".keys",
                    "is required, as the message key's field " + name
                            + " is not an output column; name the columns that identify a row");
        }
        String field = PATH + ".keys[" + index + "]";
        Selected key = named(field, name, outputs);
        if (names.subList(0, index).stream().anyMatch(name::equalsIgnoreCase)) {
            throw new InvalidSpecException(field, "names " + name + " a second time; remove it");
        }
        if (DeclaredSchema.isNested(key.type())) {
            throw new InvalidSpecException(
                    field,
                    "names " + name + ", which is a " + key.type().typeName() + "; select a plain value from it");
        }
        if (Volatility.isVolatile(key.value())) {
            throw new InvalidSpecException(
                    field,
                    "names " + name
                            + ", which depends on the clock or on chance, so no later change would find its row; choose another");
        }
        return key;
    }

    private static Selected version(String name, List<Selected> keys, List<Selected> outputs) {
        Selected version = named(PATH + ".version", name, outputs);
        DataType type = version.type();
        if (keys.contains(version)) {
            throw new InvalidSpecException(
                    PATH + ".version", "names a key, which no change of a row alters; choose another column");
        }
        if (!(type instanceof NumericType || Times.isTime(type))) {
            throw new InvalidSpecException(
                    PATH + ".version",
                    "names " + name + ", which is a " + type.simpleString() + "; cast it to a number or a time");
        }
        return version;
    }

    private static Selected named(String field, String name, List<Selected> outputs) {
        return outputs.stream()
                .filter(column -> column.name().equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow(() -> new InvalidSpecException(
                        field,
                        "names " + name + ", which is not an output column; add it to transform.select, or "
                                + Suggestions.remedy(
                                        name,
                                        outputs.stream().map(Selected::name).toList())));
    }
}
