package dev.weir.runtime.input.schema;

import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.spark.analysis.SqlParser;
import java.util.Arrays;
import java.util.Set;
import java.util.TreeSet;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Parses {@code source.schema}, and refuses the types that no payload can fill. */
public final class DeclaredSchema {
    private static final String FIELD = "spec.source.schema";
    private static final int MAX_DEPTH = 32;

    private DeclaredSchema() {}

    public static StructType parse(String ddl) {
        StructType schema =
                SparkErrors.blame(FIELD, "write fields as in: id long, at timestamp, tags array<string>", () -> {
                    requireMaxDepth(ddl);
                    return SqlParser.schema(ddl);
                });
        var problems = new Problems();
        check("", schema, problems);
        problems.throwIfAny();
        return schema;
    }

    private static void requireMaxDepth(String ddl) {
        int depth = 0;
        for (int index = 0; index < ddl.length(); index++) {
            depth += ddl.charAt(index) == '<' ? 1 : ddl.charAt(index) == '>' ? -1 : 0;
            if (depth > MAX_DEPTH) {
                throw new InvalidSpecException(
                        FIELD, "nests more than " + MAX_DEPTH + " levels; declare the deep part as a string");
            }
        }
    }

    private static void check(String path, DataType type, Problems problems) {
        if (type instanceof StructType struct) {
            problems.addIf(
                    struct.isEmpty(), FIELD, "declares " + path + " with no fields; add some, or declare a string");
            Set<String> seen = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
            for (StructField field : struct.fields()) {
                String name = path.isEmpty() ? field.name() : path + "." + field.name();
                problems.addIf(
                        !seen.add(field.name()),
                        FIELD,
                        "declares " + name + " twice, and names ignore case; remove one");
                problems.addIf(
                        RowLayout.isInternal(name),
                        FIELD,
                        "declares " + name + ", whose prefix Weir keeps for itself; remove it");
                check(name, field.dataType(), problems);
            }
        } else if (type instanceof ArrayType array) {
            check(path, array.elementType(), problems);
        } else if (type instanceof MapType map) {
            problems.addIf(
                    isNested(map.keyType()),
                    FIELD,
                    "gives the map " + path + " keys that are nested; declare string keys");
            check(path, map.keyType(), problems);
            check(path, map.valueType(), problems);
        } else {
            problems.addIf(
                    type instanceof NullType || type.equals(DataTypes.CalendarIntervalType),
                    FIELD,
                    "declares " + path + " as " + type.simpleString()
                            + ", which cannot be stored; choose another type");
        }
    }

    /** Whether the schema has a place for a field of a message, whose name is dotted if it is nested. */
    public static boolean declares(DataType type, String dotted) {
        if (type instanceof StructType struct) {
            return Arrays.stream(struct.fields())
                    .anyMatch(field -> field.name().equalsIgnoreCase(dotted)
                            || (dotted.regionMatches(
                                            true,
                                            0,
                                            field.name() + ".",
                                            0,
                                            field.name().length() + 1)
                                    && declares(
                                            field.dataType(),
                                            dotted.substring(field.name().length() + 1))));
        }
        if (type instanceof ArrayType array) {
            return declares(array.elementType(), dotted);
        }
        return !(type instanceof MapType map) || declares(map.valueType(), dotted);
    }

    public static boolean isNested(DataType type) {
        return type instanceof StructType || type instanceof ArrayType || type instanceof MapType;
    }
}
