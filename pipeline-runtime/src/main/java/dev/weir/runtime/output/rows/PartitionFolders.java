package dev.weir.runtime.output.rows;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.ValueText;
import dev.weir.runtime.spark.files.DataFiles;
import dev.weir.runtime.spark.row.Projection;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/** Works out the {@code column=value} folders of one row after another, escaped as Hive and Spark do. */
public final class PartitionFolders {
    private static final String TOO_LONG =
            "a partitionBy value is too long: a folder's name has at most 255 bytes, and an object's key 1,024";

    private static final int MAX_NAME_BYTES = 255;

    private final int maxPathBytes;
    private final List<StructField> columns;

    private final List<Conversion> texts;
    private final @Nullable Projection values;
    private final StructType fileSchema;
    private final @Nullable Projection fileColumns;
    private @Nullable UnsafeRow current;
    private String path = "";
    private @Nullable String refusal;

    /** {@code times} formats the values of timestamp columns. */
    public PartitionFolders(StructType schema, List<String> partitionBy, Conversion times, int maxPathBytes) {
        this.maxPathBytes = maxPathBytes;
        columns = OutputColumns.resolve("partitionBy", partitionBy, schema);
        List<StructField> others = Arrays.stream(schema.fields())
                .filter(field -> !columns.contains(field))
                .toList();

        texts = columns.stream()
                .map(column -> column.dataType() instanceof TimestampType
                        ? times
                        : ValueText.of(column.dataType(), ZoneOffset.UTC))
                .toList();
        values = columns.isEmpty() ? null : Projection.of(schema, columns);
        fileSchema = DataTypes.createStructType(others);
        fileColumns = columns.isEmpty() ? null : Projection.of(schema, others);
    }

    /** Sets {@link #path} for this row. Throws if a reader could not get the row's values back from the folders' names. */
    public InternalRow moveTo(InternalRow row) throws CoercionException {
        UnsafeRow next = values == null ? null : values.apply(row);
        if (next != null && !next.equals(current)) {
            current = next.copy();
            try {
                path = pathOf(current);
                refusal = null;
            } catch (CoercionException e) {
                refusal = e.why();
            }
        }
        if (refusal != null) {
            throw new CoercionException(refusal);
        }
        return row;
    }

    private String pathOf(UnsafeRow partition) throws CoercionException {
        var folders = new StringBuilder();
        for (int index = 0; index < columns.size(); index++) {
            String name = columns.get(index).name();
            Object value = partition.get(index, columns.get(index).dataType());
            String text = value == null ? null : texts.get(index).apply(value).toString();
            if (text != null && (text.isEmpty() || text.equals(DataFiles.NULL_PARTITION))) {
                throw new CoercionException("column " + name + " holds \"" + text
                        + "\", which as a partition would be read back as null; select nullif(" + FieldPath.quote(name)
                        + ", '" + text + "') if that is meant");
            }
            String folder = DataFiles.partitionFolder(name, requireNonNullElse(text, ""))
                    .replace("\0", "%00");
            folders.append(folder).append('/');
            if (folder.getBytes(UTF_8).length > MAX_NAME_BYTES
                    || folders.toString().getBytes(UTF_8).length > maxPathBytes) {
                throw new CoercionException("column " + name + ": " + TOO_LONG);
            }
        }
        return folders.toString();
    }

    /** The folders of the last row. The path is empty, or ends in a slash. */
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
