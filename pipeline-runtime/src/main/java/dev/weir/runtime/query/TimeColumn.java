package dev.weir.runtime.query;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TextOptions;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.input.format.value.Times;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.analysis.Lineage;
import dev.weir.runtime.spark.expression.RowTime;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * An output column by which a rebuild can choose its rows.
 *
 * @param time what a record gives in that column. In an aggregate it is the event time, whose windows start in the column.
 * @param field the source field whose zones tell which offsets can give a time; null if none does
 */
public record TimeColumn(
        StructField column, RowTime time, @Nullable FieldPath field) {
    private static final String FIELD = "spec.rebuild.column";

    /** Each indexed field costs a little for every record. */
    private static final int MAX_INDEXED = 4;

    static List<TimeColumn> allOf(PipelineSpec spec, RowLayout layout, Dataset<Row> input, Dataset<Row> output) {
        StructField[] fields = output.schema().fields();
        if (spec.aggregate() != null) {
            Dataset<Row> eventTime =
                    input.select(requireNonNull(layout.eventTime()).column().as(fields[0].name()));
            return of(List.of(fields[0]), layout, eventTime);
        }
        return of(
                Arrays.stream(fields)
                        .filter(column -> Times.isTime(column.dataType()) && !RowLayout.isInternal(column.name()))
                        .toList(),
                layout,
                output);
    }

    private static List<TimeColumn> of(List<StructField> columns, RowLayout layout, Dataset<Row> rows) {
        Map<String, Column> definitions = Lineage.definitionsOf(
                rows, columns.stream().map(StructField::name).collect(toSet()));
        if (layout.upserts()) {
            // The condition only leaves out the values of deletes.
            definitions.replaceAll((name, column) -> RowTime.withoutItsCondition(column));
        }
        StructType record = RowLayout.visible(layout.declared(), layout.metadata());
        return columns.stream()
                .flatMap(column ->
                        RowTime.of(rows.sparkSession(), requireNonNull(definitions.get(column.name())), record)
                                .map(time -> new TimeColumn(
                                        column,
                                        time,
                                        time.field()
                                                .map(ordinals -> FieldPath.at(record, ordinals))
                                                .orElse(null)))
                                .stream())
                .toList();
    }

    /** Changes with whatever gives a record another value in the column. */
    public String digest(PipelineSpec spec) {
        String definition = time.sql().toLowerCase(Locale.ROOT) + settingsOf(spec);
        return UUID.nameUUIDFromBytes(definition.getBytes(UTF_8)).toString().substring(0, 8);
    }

    /** The same message may give another time under other settings. */
    public static String settingsOf(PipelineSpec spec) {
        TextOptions text = spec.source().textOptions();
        return Json.write(Arrays.asList(spec.timeZone(), text.timestampFormat(), text.timestampUnit()));
    }

    static List<FieldPath> indexedFields(List<TimeColumn> columns) {
        return columns.stream()
                .flatMap(column -> Stream.ofNullable(column.field()))
                .distinct()
                .limit(MAX_INDEXED)
                .toList();
    }

    /** Throws an {@link InvalidSpecException} unless the query has such a column. Its message suggests only those that the sink can use. */
    public static TimeColumn named(String name, Query query, Predicate<String> suitsTheSink) {
        List<String> usable = query.times().stream()
                .map(each -> each.column().name())
                .filter(suitsTheSink)
                .toList();
        return query.times().stream()
                .filter(each -> each.column().name().equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow(() -> new InvalidSpecException(
                        FIELD,
                        "must name an output column that is a date or a timestamp, and comes neither from the clock nor from explode. "
                                + name + " is not one; "
                                + (usable.isEmpty()
                                        ? "the table has none to use, so remove it, with from and to, to rebuild the whole table"
                                        : Suggestions.remedy(name, usable))));
    }
}
