package dev.weir.runtime.output.upsert;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.weir.runtime.input.change.LargeValues;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.Upsert;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** The indexes of the columns in the rows that the query gives in upsert mode. The output columns come first. */
record ChangeLayout(
        StructType schema, StructType output, Upsert upsert, int change, int deletes, int key, int version) {
    static ChangeLayout of(Query query) {
        StructType schema = query.keyed().schema().asNullable();
        Upsert upsert = requireNonNull(query.upsert());
        return new ChangeLayout(
                schema,
                query.rows().schema().asNullable(),
                upsert,
                schema.fieldIndex(Change.COLUMN),
                schema.fieldIndex(Upsert.DELETES),
                schema.fieldIndex(Query.KEY),
                upsert.version() == null ? -1 : schema.fieldIndex(upsert.version()));
    }

    StructType keyType() {
        return (StructType) typeOf(key);
    }

    DataType typeOf(int column) {
        return schema.fields()[column].dataType();
    }

    String nameOf(int column) {
        return schema.fields()[column].name();
    }

    boolean hasVersions() {
        return version >= 0;
    }

    /** The index of {@code _deleted}, if deletes are soft. */
    int softDelete() {
        return output.size() - 1;
    }

    @Nullable
    Object valueIn(InternalRow row, int column) {
        return row.isNullAt(column) ? null : row.get(column, typeOf(column));
    }

    @SuppressWarnings("unchecked") // Numbers and times, all of one type.
    @Nullable
    Comparable<Object> versionIn(InternalRow row) {
        return hasVersions() ? (Comparable<Object>) valueIn(row, version) : null;
    }

    boolean isSoftDeleted(InternalRow row) {
        return upsert.marks() && Boolean.TRUE.equals(valueIn(row, softDelete()));
    }

    /** Empties every output column of a row but its keys and its version. */
    Map<Integer, ValueSource> erasedValues() {
        return IntStream.range(0, output.size())
                .filter(column -> column != version && !upsert.keys().contains(nameOf(column)))
                .boxed()
                .collect(toMap(column -> column, column -> ValueSource.Absent.NULL));
    }

    /** A row that holds nothing but the key. */
    GenericInternalRow rowOf(InternalRow keyValues) {
        var row = new GenericInternalRow(schema.size());
        StructField[] keys = keyType().fields();
        for (int index = 0; index < keys.length; index++) {
            row.update(schema.fieldIndex(keys[index].name()), keyValues.get(index, keys[index].dataType()));
        }
        row.update(key, keyValues);
        return row;
    }

    /** Estimates the bytes that each of the row's values takes in the source database. */
    IntStream sizesIn(InternalRow row) {
        return IntStream.range(0, output.size()).map(column -> LargeValues.bytesAt(row, column, typeOf(column)));
    }
}
