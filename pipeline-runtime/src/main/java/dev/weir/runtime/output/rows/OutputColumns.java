package dev.weir.runtime.output.rows;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.Query;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;

/** Resolves the names by which a sink's fields refer to the query's columns. */
public final class OutputColumns {
    private OutputColumns() {}

    /** The named columns, which must be distinct and not nested. */
    public static List<StructField> resolve(String field, List<String> names, StructType schema) {
        var problems = new Problems();
        List<StructField> found = new ArrayList<>();
        for (int index = 0; index < names.size(); index++) {
            String item = field + "[" + index + "]";
            String name = names.get(index);
            problems.attempt(() -> {
                StructField column = resolveOne(item, name, schema);
                problems.addIf(found.contains(column), item, "names " + name + " a second time; remove it");
                return found.add(column);
            });
        }
        problems.throwIfAny();
        return found;
    }

    public static StructField resolveOne(String field, String name, StructType schema) {
        StructField column = Structs.find(schema, name)
                .orElseThrow(() -> new InvalidSpecException(
                        field,
                        "names " + name + ", which is not an output column; add it to transform.select, or "
                                + Suggestions.remedy(name, List.of(schema.fieldNames()))));
        if (DeclaredSchema.isNested(column.dataType())) {
            throw new InvalidSpecException(
                    field,
                    "names " + name + ", which is a " + column.dataType().typeName()
                            + "; select a plain value from it");
        }
        return column;
    }

    /** As {@link #resolve}, for columns that become folders. */
    public static List<StructField> partitioning(String field, List<String> names, StructType schema) {
        List<StructField> columns = resolve(field, names, schema);
        if (columns.size() == schema.size()) {
            throw new InvalidSpecException(field, "takes every column, which leaves none for the files; remove one");
        }
        if (columns.stream().anyMatch(column -> column.dataType() instanceof BinaryType)) {
            throw new InvalidSpecException(
                    field, "names a binary column, which cannot name a folder; select its hex() instead");
        }
        return columns;
    }

    /** For a table format that has no such type. */
    public static void refuseIntervals(String field, StructType schema, Problems problems) {
        for (StructField column : schema.fields()) {
            problems.addIf(
                    column.dataType()
                            .existsRecursively(type ->
                                    type instanceof DayTimeIntervalType || type instanceof YearMonthIntervalType),
                    field,
                    "cannot store the interval in " + column.name() + "; cast it to a number");
        }
    }

    public static Column[] columns(List<StructField> fields) {
        return fields.stream()
                .map(field -> new Column(FieldPath.quote(field.name())))
                .toArray(Column[]::new);
    }

    /** The schema without the internal columns that Weir appends to the output. */
    public static StructType visible(StructType schema) {
        return new StructType(Arrays.stream(schema.fields())
                .filter(field -> !Set.of(Query.KEY, ChangelogColumn.NAME).contains(field.name()))
                .toArray(StructField[]::new));
    }
}
