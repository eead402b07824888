package dev.weir.runtime.query;

import static java.util.stream.Collectors.joining;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.SparkErrors;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.analysis.SqlParser;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.Column;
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
        excepted.forEach(path -> problems.attempt(() -> FieldPath.resolve(field, quoted(path), known)));
        problems.throwIfAny();
        List<Column> left = Arrays.stream(starred.fieldNames())
                .filter(name -> !names(name))
                .map(this::withoutNested)
                .toList();
        if (left.isEmpty()) {
            throw new InvalidSpecException(field, "leaves no column; remove it");
        }
        return left;
    }

    private Column withoutNested(String name) {
        var column = new Column(FieldPath.quote(name));
        List<String> nested = excepted.stream()
                .filter(path -> path.get(0).equalsIgnoreCase(name))
                .map(path -> quoted(path.subList(1, path.size())))
                .toList();
        return nested.isEmpty() ? column : column.dropFields(Trees.seq(nested)).as(name);
    }

    private static String quoted(List<String> path) {
        return path.stream().map(FieldPath::quote).collect(joining("."));
    }
}
