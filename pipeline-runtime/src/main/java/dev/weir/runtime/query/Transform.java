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
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.task.RowCounter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.CollectionGenerator;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.functions;
import org.jspecify.annotations.Nullable;

/** Applies {@code where} and {@code select}. */
final class Transform {
    /** The event time, carried past {@code select} so that the windows need not be among its columns. */
    static final String EVENT_TIME = RowLayout.INTERNAL + "time";

    static final String WHERE = "spec.transform.where";
    static final String SELECT = "spec.transform.select";

    private final RowLayout layout;
    private final @Nullable String where;
    private final List<String> select;
    private final Problems problems;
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
    }

    Dataset<Row> toOutput(Dataset<Row> input) {
        Dataset<Row> rows = filter(input);
        List<Column> columns = new ArrayList<>(columns(rows));
        if (!starred.isEmpty()) {
            problems.throwIfAny();
            addMissing(starred, List.of(select(rows, columns).columns()), columns);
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
        addMissing(layout.metadata(), visible, columns);
        columns.add(requireNonNull(layout.eventTime()).column().as(EVENT_TIME));
        return new Result(selectCounting(rows, columns), visible);
    }

    private static void addMissing(List<MetadataColumn> wanted, List<String> present, List<Column> columns) {
        wanted.stream()
                .map(MetadataColumn::column)
                .filter(name -> present.stream().noneMatch(name::equalsIgnoreCase))
                .forEach(name -> columns.add(new Column(name)));
    }

    /** Counts the records that give any row. Null if all do. Known once the transform has been applied. */
    @Nullable
    RowCounter kept() {
        return kept;
    }

    private Dataset<Row> selectCounting(Dataset<Row> rows, List<Column> columns) {
        Dataset<Row> selected = select(rows, columns);
        problems.throwIfAny();
        Optional<Column> hasElements = Trees.nodes(selected.queryExecution().analyzed())
                .flatMap(node -> node instanceof Generate generate
                                && !generate.outer()
                                && generate.generator() instanceof CollectionGenerator each
                        ? Stream.of((Expression) each)
                        : Stream.empty())
                .map(generator -> generator.children().head())
                .filter(Expression::deterministic)
                .map(collection -> functions.size(new Column(collection)).gt(0))
                .findFirst();
        if (where == null && hasElements.isEmpty()) {
            return selected;
        }
        kept = new RowCounter(rows.sparkSession());
        return select(kept.count(rows, hasElements.orElse(functions.lit(true))), columns);
    }

    /** {@code where}, over the input's columns. */
    Expression condition(Dataset<Row> input) {
        return where == null
                ? Literal.TrueLiteral()
                : problems.attempt(() -> {
                            if (expressions(input)
                                            .filter(input, WHERE, where)
                                            .queryExecution()
                                            .analyzed()
                                    instanceof Filter filter) {
                                return filter.condition();
                            }
                            throw new InvalidSpecException(
                                    WHERE, "is no plain condition on one record, which upsert mode needs; simplify it");
                        })
                        .orElse(Literal.TrueLiteral());
    }

    /** {@code select}, over the input's columns, if it gives one row for each record. */
    List<NamedExpression> outputs(Dataset<Row> input) {
        List<Column> columns = columns(input);
        problems.throwIfAny();
        if (select(input, columns).queryExecution().analyzed() instanceof Project project
                && project.child().fastEquals(input.queryExecution().analyzed())) {
            return Trees.list(project.projectList());
        }
        problems.add(
                SELECT,
                "can give several rows for one record, which its next change could not all find in upsert mode; remove explode and its kin");
        return List.of();
    }

    private Dataset<Row> filter(Dataset<Row> rows) {
        String condition = where;
        return condition == null
                ? rows
                : problems.attempt(() -> expressions(rows).filter(rows, WHERE, condition))
                        .orElse(rows);
    }

    /** Tries each item alone, so that a mistake is blamed on its own line. */
    private List<Column> columns(Dataset<Row> rows) {
        List<Column> columns = new ArrayList<>();
        for (int index = 0; index < select.size(); index++) {
            String field = SELECT + "[" + index + "]";
            String text = select.get(index);
            problems.attempt(() -> {
                        List<Column> parsed = expressions(rows).parse(field, text);
                        Dataset<Row> alone = expressions(rows)
                                .analyze(
                                        field,
                                        "correct the expression",
                                        () -> rows.select(parsed.toArray(Column[]::new)));
                        if (Trees.nodes(alone.queryExecution().analyzed()).anyMatch(Aggregate.class::isInstance)) {
                            throw new InvalidSpecException(
                                    field, "aggregates several records; move it to aggregate.metrics");
                        }
                        return parsed;
                    })
                    .ifPresent(columns::addAll);
        }
        return columns;
    }

    private Dataset<Row> select(Dataset<Row> rows, List<Column> columns) {
        Dataset<Row> selected = problems.attempt(() -> SparkErrors.blame(
                        SELECT, "correct the list", () -> rows.select(columns.toArray(Column[]::new))))
                .orElse(rows);
        Expressions.requireStorable(SELECT, selected.schema(), problems);
        return selected;
    }

    private Expressions expressions(Dataset<Row> rows) {
        return new Expressions(rows.sparkSession(), List.of(layout.declared().fieldNames()));
    }
}
