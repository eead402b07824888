package dev.weir.runtime.output.rows;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.fit.ValueText;
import dev.weir.runtime.spark.Trees;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.catalog.ExternalCatalogUtils;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/** Follows the {@code column=value} folder of each row, escaped as Hive and Spark do. */
public final class PartitionFolders {
    private static final String TOO_LONG =
            "a partitionBy value is too long: a folder's name has at most 255 bytes, and an object's key 1,024";

    private static final int MAX_NAME_BYTES = 255;

    private final int longestPath;
    private final List<StructField> columns;
    private final List<Expression> bound;
    private final List<Conversion> texts;
    private final @Nullable UnsafeProjection values;
    private final StructType fileSchema;
    private final @Nullable UnsafeProjection fileColumns;
    private @Nullable UnsafeRow current;
    private String path = "";
    private @Nullable String misfit;

    /** A timestamp is spelt by {@code times}. */
    public PartitionFolders(StructType schema, List<String> partitionBy, Conversion times, int longestPath) {
        this.longestPath = longestPath;
        columns = OutputColumns.resolve("partitionBy", partitionBy, schema);
        List<StructField> others = Arrays.stream(schema.fields())
                .filter(field -> !columns.contains(field))
                .toList();
        bound = bind(columns, schema);
        texts = columns.stream()
                .map(column -> column.dataType() instanceof TimestampType
                        ? times
                        : ValueText.of(column.dataType(), ZoneOffset.UTC))
                .toList();
        values = columns.isEmpty() ? null : UnsafeProjection.create(Trees.seq(bind(columns, schema)));
        fileSchema = DataTypes.createStructType(others);
        fileColumns = columns.isEmpty() ? null : UnsafeProjection.create(Trees.seq(bind(others, schema)));
    }

    private static List<Expression> bind(List<StructField> fields, StructType schema) {
        return fields.stream()
                .<Expression>map(field -> new BoundReference(schema.fieldIndex(field.name()), field.dataType(), true))
                .toList();
    }

    /** Follows a row. Throws if no folder would give its values back. */
    public InternalRow moveTo(InternalRow row) throws Misfit {
        UnsafeRow next = values == null ? null : values.apply(row);
        if (next != null && !next.equals(current)) {
            current = next.copy();
            try {
                path = pathOf(row);
                misfit = null;
            } catch (Misfit e) {
                misfit = e.why();
            }
        }
        if (misfit != null) {
            throw new Misfit(misfit);
        }
        return row;
    }

    private String pathOf(InternalRow row) throws Misfit {
        var folders = new StringBuilder();
        for (int index = 0; index < columns.size(); index++) {
            String name = columns.get(index).name();
            Object value = bound.get(index).eval(row);
            String text = value == null ? null : texts.get(index).apply(value).toString();
            if (text != null && (text.isEmpty() || text.equals(ExternalCatalogUtils.DEFAULT_PARTITION_NAME()))) {
                throw new Misfit("column " + name + " holds \"" + text
                        + "\", which as a partition would be read back as null; select nullif(" + FieldPath.quote(name)
                        + ", '" + text + "') if that is meant");
            }
            String folder = ExternalCatalogUtils.getPartitionPathString(name, requireNonNullElse(text, ""))
                    .replace("\0", "%00");
            folders.append(folder).append('/');
            if (folder.getBytes(UTF_8).length > MAX_NAME_BYTES
                    || folders.toString().getBytes(UTF_8).length > longestPath) {
                throw new Misfit("column " + name + ": " + TOO_LONG);
            }
        }
        return folders.toString();
    }

    /** Empty, or ending in a slash. */
    public String path() {
        return path;
    }

    /** The columns that are not in the folder's name. */
    public StructType fileSchema() {
        return fileSchema;
    }

    public InternalRow fileColumns(InternalRow row) {
        return fileColumns == null ? row : fileColumns.apply(row);
    }
}
