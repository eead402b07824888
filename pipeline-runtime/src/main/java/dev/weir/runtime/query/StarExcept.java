package dev.weir.runtime.query;

import static java.util.stream.Collectors.joining;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.spark.analysis.SqlParser;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Expands {@code * EXCEPT (...)}. A name that matches nothing is refused, as the column that was meant would reach the table. */
record StarExcept(String field, List<List<String>> excepted) {
    /** Empty for any other item of a select list. */
    static Optional<StarExcept> parse(String field, String text) {
        return SparkErrors.blame(
                        field, "write it as \"* EXCEPT (a, b)\", with the quotes", () -> SqlParser.exceptions(text))
                .map(names -> new StarExcept(field, names));
    }

    boolean names(String column) {
        return excepted.stream()
                .anyMatch(path -> path.size() == 1 && path.get(0).equalsIgnoreCase(column));
    }

    /** What is left of {@code starred}. The names may also be those of the further columns in {@code known}. */
    List<Column> columns(StructType starred, StructType known) {
        var problems = new Problems();
        var paths = (StructType) withoutArrays(known);
        excepted.forEach(path -> problems.attempt(() -> FieldPath.resolve(field, quoted(path), paths)));
        problems.throwIfAny();
        return fieldsOf(starred, name -> new Column(FieldPath.quote(name)), excepted);
    }

    private List<Column> fieldsOf(StructType struct, Function<String, Column> fieldOf, List<List<String>> paths) {
        List<Column> left = new ArrayList<>();
        for (StructField each : struct.fields()) {
            Column value = fieldOf.apply(each.name());
            List<List<String>> within = paths.stream()
                    .filter(path -> path.get(0).equalsIgnoreCase(each.name()))
                    .map(path -> path.subList(1, path.size()))
                    .toList();
            if (within.isEmpty()) {
                left.add(value);
            } else if (!within.contains(List.<String>of())) {
                left.add(without(value, each.dataType(), within).as(each.name()));
            }
        }
        if (left.isEmpty()) {
            throw new InvalidSpecException(
                    field,
                    "leaves nothing of " + String.join(", ", struct.fieldNames())
                            + "; keep one, or leave out the whole");
        }
        return left;
    }

    private Column without(Column value, DataType type, List<List<String>> paths) {
        if (type instanceof ArrayType array) {
            return functions.transform(value, element -> without(element, array.elementType(), paths));
        }
        List<Column> kept =
                fieldsOf((StructType) type, name -> value.getField(name).as(name), paths);
        return functions.when(value.isNotNull(), functions.struct(kept.toArray(Column[]::new)));
    }

    /** A path leads through an array as it does in SQL, to the field of each element. */
    private static DataType withoutArrays(DataType type) {
        if (type instanceof StructType struct) {
            return DataTypes.createStructType(Arrays.stream(struct.fields())
                    .map(each -> DataTypes.createStructField(each.name(), withoutArrays(each.dataType()), true))
                    .toList());
        }
        return type instanceof ArrayType array ? withoutArrays(array.elementType()) : type;
    }

    private static String quoted(List<String> path) {
        return path.stream().map(FieldPath::quote).collect(joining("."));
    }
}
