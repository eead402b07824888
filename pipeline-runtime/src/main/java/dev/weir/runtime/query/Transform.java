package dev.weir.runtime.query;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.spark.analysis.Plans;
import dev.weir.runtime.spark.task.RowCounter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.jspecify.annotations.Nullable;

/** Applies {@code where} and {@code select}. */
final class Transform {
    /** A copy of the event time, which the windows need even if {@code select} leaves that column out. */
    static final String EVENT_TIME = RowLayout.INTERNAL + "time";

    static final String WHERE = "spec.transform.where";
    static final String SELECT = "spec.transform.select";

    private final RowLayout layout;
    private final @Nullable String where;
    private final List<String> select;
    private final Problems problems;
    private final Expressions expressions;
    private final List<MetadataColumn> starred;
    private @Nullable RowCounter kept;

    /** Rows for an aggregate, and those of their columns for which {@code *} stands. */
    record Result(Dataset<Row> rows, List<String> visible) {}

    Transform(RowLayout layout, PipelineSpec pipeline, Problems problems) {
        TransformSpec spec = pipeline.transform();
        this.starred = RowLayout.starred(pipeline);
        this.layout = layout;
        this.where = spec == null ? null : spec.where();
        this.select = spec == null || spec.select().isEmpty() ? List.of("*") : spec.select();
        this.problems = problems;
        this.expressions = Expressions.over(layout);
    }

    Dataset<Row> toOutput(Dataset<Row> input) {
        Dataset<Row> rows = filter(input);
        List<Column> columns = new ArrayList<>(columns(rows));
        if (!starred.isEmpty()) {
            problems.throwIfAny();
            addMissing(
                    starred.stream().map(MetadataColumn::column).filter(name -> !isExcepted(name)),
                    List.of(select(rows, columns).columns()),
                    columns);
        }
        if (!layout.keys().isEmpty()) {
            columns.add(functions
                    .struct(layout.keys().stream()
                            .map(key -> key.column().as(key.toString()))
                            .toArray(Column[]::new))
                    .as(Query.KEY));
        }
        if (layout.ordered()) {
            var arrival = new Column(RowLayout.ARRIVAL);
            Column newness = Stream.of(layout.version(), layout.eventTime())
                    .filter(Objects::nonNull)
                    .map(FieldPath::column)
                    .findFirst()
                    .orElse(new Column(RowLayout.SENT));
            columns.add(ChangelogColumn.ofUpserts(
                    functions.shiftright(arrival, RowLayout.PARTITION_SHIFT), arrival, newness));
        }
        return selectCounting(rows, columns);
    }

    Result toAggregate(Dataset<Row> input) {
        Dataset<Row> rows = filter(input);
        List<Column> columns = new ArrayList<>(columns(rows));
        List<String> visible = List.of(select(rows, columns).columns());
        // The aggregate's own mistakes would only echo these.
        problems.throwIfAny();
        addMissing(
                Stream.concat(
                        layout.metadata().stream().map(MetadataColumn::column),
                        Stream.of(layout.lookups().fieldNames())),
                visible,
                columns);
        columns.add(requireNonNull(layout.eventTime()).column().as(EVENT_TIME));
        return new Result(selectCounting(rows, columns), visible);
    }

    private boolean isExcepted(String column) {
        return select.stream()
                .flatMap(text -> StarExcept.parse(SELECT, text).stream())
                .anyMatch(star -> star.names(column));
    }

    private static void addMissing(Stream<String> wanted, List<String> present, List<Column> columns) {
        wanted.filter(name -> present.stream().noneMatch(name::equalsIgnoreCase))
                .forEach(name -> columns.add(new Column(name)));
    }

    /** Counts the records that give at least one row. Null if all do. It is set when the transform is applied. */
    @Nullable
    RowCounter kept() {
        return kept;
    }

    private Dataset<Row> selectCounting(Dataset<Row> rows, List<Column> columns) {
        Dataset<Row> selected = select(rows, columns);
        problems.throwIfAny();
        Optional<Column> hasElements = Plans.explodedCollection(selected)
                .map(collection -> functions.size(collection).gt(0));
        if (where == null && hasElements.isEmpty()) {
            return selected;
        }
        kept = new RowCounter(rows.sparkSession());
        return select(kept.count(rows, hasElements.orElse(functions.lit(true))), columns);
    }

    /** The analyzed {@code where}, over the input's columns. */
    Column condition(Dataset<Row> input) {
        return Optional.ofNullable(where)
                .flatMap(text -> problems.attempt(() -> Plans.condition(expressions.filter(input, WHERE, text))
                        .orElseThrow(() -> new InvalidSpecException(
                                WHERE, "is no plain condition on one record, which upsert mode needs; simplify it"))))
                .orElse(functions.lit(true));
    }

    /** The analyzed {@code select}, over the input's columns. It refuses one that can give several rows for a record. */
    List<Plans.Selected> outputs(Dataset<Row> input) {
        List<Column> columns = columns(input);
        problems.throwIfAny();
        Optional<List<Plans.Selected>> outputs = Plans.selectList(input, select(input, columns));
        problems.addIf(
                outputs.isEmpty(),
                SELECT,
                "can give several rows for one record, which its next change could not all find in upsert mode; remove explode and its kin");
        return outputs.orElse(List.of());
    }

    private Dataset<Row> filter(Dataset<Row> rows) {
        String condition = where;
        return condition == null
                ? rows
                : problems.attempt(() -> expressions.filter(rows, WHERE, condition))
                        .orElse(rows);
    }

    private List<Column> columns(Dataset<Row> rows) {
        return expressions.parseEach(SELECT, select, this::parse, problems, "correct the expression", (field, item) -> {
            Dataset<Row> alone = rows.select(item.toArray(Column[]::new));
            if (Plans.aggregates(alone)) {
                throw new InvalidSpecException(field, "aggregates several records; move it to aggregate.metrics");
            }
            return alone;
        });
    }

    private List<Column> parse(String field, String text) {
        return StarExcept.parse(field, text)
                .map(star -> star.columns(layout.declared(), RowLayout.visible(layout.declared(), starred)))
                .orElseGet(() -> expressions.parse(field, text));
    }

    private Dataset<Row> select(Dataset<Row> rows, List<Column> columns) {
        Dataset<Row> selected = problems.attempt(() -> SparkErrors.blame(
                        SELECT, "correct the list", () -> rows.select(columns.toArray(Column[]::new))))
                .orElse(rows);
        Expressions.requireStorable(SELECT, selected.schema(), problems);
        return selected;
    }
}
