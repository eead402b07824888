package dev.weir.runtime.input.schema;

import dev.weir.api.spec.CheckSpec;
import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.spark.analysis.SqlParser;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The SQL expressions of a spec that are evaluated on records. */
public final class SpecSql {
    private SpecSql() {}

    /** Each expression's text, by the path of its field. */
    public static Map<String, String> byField(PipelineSpec spec) {
        Map<String, String> texts = ofTheQuery(spec);
        IntStream.range(0, spec.lookups().size())
                .forEach(index -> texts.putAll(ofKeys(index, spec.lookups().get(index))));
        return texts;
    }

    public static String fieldOfLookup(int index) {
        return "spec.lookups[" + index + "]";
    }

    public static Map<String, String> ofKeys(int index, LookupSpec lookup) {
        Map<String, String> texts = new LinkedHashMap<>();
        lookup.keys().forEach((column, text) -> texts.put(fieldOfLookup(index) + ".keys." + column, text));
        return texts;
    }

    /** The dotted names that a text reads, each in its parts. A text that does not parse reads none. */
    public static Stream<List<String>> pathsIn(String text) {
        return SparkErrors.attempt(() -> SqlParser.expression(text, List.of())).orElse(List.of()).stream()
                .flatMap(SqlParser::allPaths);
    }

    /** As {@link #byField}, without the keys of lookups. */
    public static Map<String, String> ofTheQuery(PipelineSpec spec) {
        Map<String, String> texts = new LinkedHashMap<>();
        addEach(
                texts,
                "spec.checks[%d].require",
                spec.checks().stream().map(CheckSpec::require).toList());
        Optional.ofNullable(spec.upsert())
                .map(UpsertSpec::deleteWhen)
                .ifPresent(text -> texts.put("spec.upsert.deleteWhen", text));
        Optional.ofNullable(spec.transform()).ifPresent(transform -> {
            Optional.ofNullable(transform.where()).ifPresent(text -> texts.put("spec.transform.where", text));
            addEach(texts, "spec.transform.select[%d]", transform.select());
        });
        Optional.ofNullable(spec.aggregate()).ifPresent(aggregate -> {
            addEach(texts, "spec.aggregate.groupBy[%d]", aggregate.groupBy());
            addEach(texts, "spec.aggregate.metrics[%d]", aggregate.metrics());
        });
        return texts;
    }

    private static void addEach(Map<String, String> texts, String field, List<String> items) {
        IntStream.range(0, items.size()).forEach(index -> texts.put(field.formatted(index), items.get(index)));
    }

    /**
     * The top-level columns, in lower case, that the expressions, the watermark and dedupe read. A text that does not
     * parse reads none here, and is refused when the query is compiled.
     */
    static Set<String> columnsRead(PipelineSpec spec) {
        List<String> paths = new ArrayList<>();
        Optional.ofNullable(spec.watermark()).ifPresent(watermark -> paths.add(watermark.column()));
        Optional.ofNullable(spec.dedupe()).ifPresent(dedupe -> {
            paths.addAll(dedupe.keys());
            Optional.ofNullable(dedupe.version()).ifPresent(paths::add);
        });
        Set<String> names = new HashSet<>();
        for (String path : paths) {
            SparkErrors.attempt(() -> names.add(SqlParser.nameParts(path).get(0).toLowerCase(Locale.ROOT)));
        }
        for (String text : byField(spec).values()) {
            SparkErrors.attempt(() -> SqlParser.expression(text, List.of()))
                    .orElse(List.of())
                    .forEach(parsed -> names.addAll(SqlParser.columnNames(parsed)));
        }
        return names;
    }
}
