package dev.weir.runtime.input.schema;

import static java.util.stream.Collectors.joining;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Suggestions;
import dev.weir.runtime.spark.analysis.SqlParser;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A source field, perhaps nested, resolved against the schema. */
public record FieldPath(List<String> names, List<Integer> ordinals, DataType type) implements Serializable {
    /** Resolves a dotted name, or blames {@code field} for it. */
    public static FieldPath resolve(String field, String dotted, StructType schema) {
        List<String> parts = Arrays.stream(schema.fieldNames()).anyMatch(dotted::equalsIgnoreCase)
                ? List.of(dotted)
                : SparkErrors.blame(field, "name a source field", () -> SqlParser.nameParts(dotted));
        List<String> names = new ArrayList<>();
        List<Integer> ordinals = new ArrayList<>();
        DataType type = schema;
        for (String part : parts) {
            if (!(type instanceof StructType struct)) {
                throw new InvalidSpecException(
                        field,
                        "looks inside " + String.join(".", names) + ", which is not a struct; declare it as one");
            }
            List<String> known = List.of(struct.fieldNames());
            int ordinal = IntStream.range(0, known.size())
                    .filter(index -> known.get(index).equalsIgnoreCase(part))
                    .findFirst()
                    .orElseThrow(() -> new InvalidSpecException(
                            field,
                            "names " + part + ", which is not in source.schema; " + Suggestions.remedy(part, known)));
            names.add(known.get(ordinal));
            ordinals.add(ordinal);
            type = struct.fields()[ordinal].dataType();
        }
        return new FieldPath(List.copyOf(names), List.copyOf(ordinals), type);
    }

    public static FieldPath at(StructType schema, List<Integer> ordinals) {
        List<String> names = new ArrayList<>();
        DataType type = schema;
        for (int ordinal : ordinals) {
            StructField field = ((StructType) type).fields()[ordinal];
            names.add(field.name());
            type = field.dataType();
        }
        return new FieldPath(List.copyOf(names), ordinals, type);
    }

    /** The field's value in a decoded row. It is null too when a struct around it is. */
    public @Nullable Object in(@Nullable Object[] row) {
        Object value = row[ordinals.get(0)];
        for (int level = 1; level < ordinals.size() && value != null; level++) {
            value = ((GenericInternalRow) value).values()[ordinals.get(level)];
        }
        return value;
    }

    public Column column() {
        return new Column(names.stream().map(FieldPath::quote).collect(joining(".")));
    }

    /** A name as Spark reads it whatever its characters. */
    public static String quote(String name) {
        return '`' + name.replace("`", "``") + '`';
    }

    @Override
    public String toString() {
        return String.join(".", names);
    }
}
