package dev.weir.runtime.input.schema;

import static java.util.Objects.requireNonNullElse;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;

/**
 * A field's type in a database that has more types than Spark. It travels as the field's comment, such as {@code as
 * uuid array}.
 *
 * @param scalar the type of the field or of its elements, or empty if Spark's type says it
 */
public record TypeHint(String scalar, boolean array) {
    public static final TypeHint NONE = new TypeHint("", false);
    public static final TypeHint NUMERIC = new TypeHint("numeric", false);

    /** For a union, whose values are text of any kind. */
    public static final TypeHint ANY = new TypeHint("any", false);

    private static final List<String> SQL_TYPES = List.of("uuid", "jsonb", "time", "timetz", "interval", "numeric");

    /** For these hints, a table that Weir creates uses the column's Spark type. */
    private static final List<String> OTHERS = List.of("enum", "ltree", "tsvector", "varbit", "bpchar", "any");

    private static final Pattern COMMENT =
            Pattern.compile("as(?: (" + String.join("|", SQL_TYPES) + "|" + String.join("|", OTHERS) + "))?( array)?");

    public static TypeHint of(StructField field) {
        Matcher comment = COMMENT.matcher(
                field.getComment().isDefined() ? field.getComment().get() : "");
        return comment.matches()
                ? new TypeHint(requireNonNullElse(comment.group(1), ""), comment.group(2) != null)
                : NONE;
    }

    /** A nullable field with this hint. */
    public StructField on(String name, DataType type) {
        StructField field = DataTypes.createStructField(name, type, true);
        return equals(NONE)
                ? field
                : field.withComment("as" + (scalar.isEmpty() ? "" : " " + scalar) + (array ? " array" : ""));
    }

    /** The PostgreSQL type of a column for this field, or empty for plain text. */
    public String sqlType() {
        return SQL_TYPES.contains(scalar) ? scalar : "";
    }
}
