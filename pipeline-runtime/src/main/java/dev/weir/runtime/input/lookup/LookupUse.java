package dev.weir.runtime.input.lookup;

import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.input.schema.SpecSql;
import dev.weir.runtime.input.schema.Structs;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * A lookup that the spec's SQL reads.
 *
 * @param field its place in the spec
 * @param columns the columns that are wanted, with the field that asks for each; none if all are
 */
public record LookupUse(String field, LookupSpec spec, Map<String, String> columns) {
    /** The lookups that the SQL reads, directly or through the keys of a later one, in the spec's order. */
    public static List<LookupUse> allOf(PipelineSpec pipeline) {
        if (pipeline.lookups().isEmpty()) {
            return List.of();
        }
        Map<String, String> sql = SpecSql.ofTheQuery(pipeline);
        Deque<LookupUse> used = new ArrayDeque<>();
        for (int index = pipeline.lookups().size() - 1; index >= 0; index--) {
            LookupSpec lookup = pipeline.lookups().get(index);
            Optional<LookupUse> use = of(SpecSql.fieldOfLookup(index), lookup, sql);
            if (use.isPresent()) {
                used.addFirst(use.get());
                sql.putAll(SpecSql.ofKeys(index, lookup));
            }
        }
        return List.copyOf(used);
    }

    private static Optional<LookupUse> of(String field, LookupSpec lookup, Map<String, String> sql) {
        List<Map.Entry<String, List<String>>> paths = sql.entrySet().stream()
                .flatMap(text -> SpecSql.pathsIn(text.getValue())
                        .filter(path -> path.get(0).equalsIgnoreCase(lookup.name()))
                        .map(path -> Map.entry(text.getKey(), path)))
                .toList();
        Map<String, String> columns = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        if (!lookup.columns().isEmpty()) {
            lookup.columns().forEach(name -> columns.put(name, field + ".columns"));
        } else if (paths.stream().allMatch(path -> path.getValue().size() > 1)) {
            paths.forEach(path -> columns.putIfAbsent(path.getValue().get(1), path.getKey()));
        }
        return paths.isEmpty() ? Optional.empty() : Optional.of(new LookupUse(field, lookup, columns));
    }

    public String name() {
        return spec.name();
    }

    /** Throws an {@link InvalidSpecException} if the table lacks a column. The struct has its columns in the table's order. */
    public LookupShape shapeIn(StructType table) {
        var problems = new Problems();
        StructType known = table.asNullable();
        List<StructField> keys = spec.keys().keySet().stream()
                .flatMap(name -> problems.attempt(() -> column(known, name, field + ".keys." + name)).stream())
                .toList();
        List<StructField> wanted = columns.entrySet().stream()
                .flatMap(name -> problems.attempt(() -> column(known, name.getKey(), name.getValue())).stream())
                .toList();
        problems.addIf(Set.copyOf(keys).size() < keys.size(), field + ".keys", "names a column twice; remove one");
        problems.throwIfAny();
        return new LookupShape(
                DataTypes.createStructType(keys),
                DataTypes.createStructType(Arrays.stream(known.fields())
                        .filter(column -> wanted.isEmpty() || wanted.contains(column))
                        .toList()));
    }

    private StructField column(StructType table, String column, String askedBy) {
        return Arrays.stream(table.fields())
                .filter(each -> each.name().equals(column))
                .findFirst()
                .or(() -> Structs.find(table, column))
                .orElseThrow(() -> new InvalidSpecException(
                        askedBy,
                        "names " + column + ", which the table of the lookup " + name() + " lacks; "
                                + Suggestions.remedy(column, List.of(table.fieldNames()))));
    }
}
