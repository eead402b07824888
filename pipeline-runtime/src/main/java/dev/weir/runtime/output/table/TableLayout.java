package dev.weir.runtime.output.table;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.TableCoercion;
import dev.weir.runtime.output.fit.TableColumn;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Turns the output's rows into whole rows of a table whose types are Spark's.
 *
 * @param schema of the rows that the checks return: the table's columns, and then those that Weir has added to the output
 * @param keys the key columns in that schema
 * @param missing the indexes of the table's columns that the output lacks
 */
public record TableLayout(StructType schema, List<StructField> keys, BitSet missing, RowCheck.Factory checks)
        implements Serializable {
    /** A column of the table. It is required if its field is not nullable, and gets the default if the output lacks it. */
    public record Column(
            StructField field, TableColumn type, @Nullable Object defaultValue) {}

    /** The index is that of the output column with the value, or -1 if there is none. */
    private record Source(String name, int index, @Nullable Object defaultValue, boolean required)
            implements Serializable {}

    /** The table must have every output column. Throws a {@link Failure} if no row could be stored. */
    public static TableLayout of(String table, Output output, List<Column> columns) {
        StructType given = output.schema().asNullable();
        TableCoercion fit = TableCoercion.of(
                table,
                output.columns().asNullable(),
                output.keyNames(),
                columns.stream().map(Column::type).toList());
        var missing = new BitSet();
        List<Source> sources = new ArrayList<>();
        List<StructField> fields = new ArrayList<>();
        for (Column column : columns) {
            int index = fit.places().indexOf(sources.size());
            missing.set(sources.size(), index < 0);
            sources.add(new Source(
                    column.field().name(),
                    index,
                    column.defaultValue(),
                    !column.field().nullable()));
            fields.add(column.field());
        }
        for (int index = fit.places().size(); index < given.size(); index++) {
            sources.add(new Source(given.fields()[index].name(), index, null, false));
            fields.add(given.fields()[index]);
        }
        StructType schema = DataTypes.createStructType(fields).asNullable();
        List<StructField> keys = output.keysIn(given).stream()
                .map(key -> schema.fields()[fit.places().get(given.fieldIndex(key.name()))])
                .toList();
        return new TableLayout(schema, keys, missing, checks(given, fit.ofRows(given), sources));
    }

    private static RowCheck.Factory checks(StructType given, Conversion convert, List<Source> sources) {
        boolean inOrder = IntStream.range(0, sources.size())
                .allMatch(index -> sources.get(index).index() == index);
        StructField[] fields = given.fields();
        Source[] required = sources.stream()
                .filter(source -> source.required() && source.index() >= 0)
                .toArray(Source[]::new);
        ChangelogColumn changelog = ChangelogColumn.in(given);
        return () -> row -> {
            for (Source source : required) {
                if (row.isNullAt(source.index()) && !changelog.isDelete(row)) {
                    throw new CoercionException("column " + source.name() + " is null, and the table requires it");
                }
            }
            var converted = (InternalRow) convert.apply(row);
            return inOrder
                    ? converted
                    : new GenericInternalRow(sources.stream()
                            .map(source -> valueOf(source, converted, fields))
                            .toArray());
        };
    }

    private static @Nullable Object valueOf(Source source, InternalRow row, StructField[] fields) {
        if (source.index() < 0) {
            return source.defaultValue();
        }
        return row.isNullAt(source.index()) ? null : row.get(source.index(), fields[source.index()].dataType());
    }

    /** Returns the row that replaces a stored one. The columns that the output lacks keep the stored values, which the function gives. */
    public InternalRow replacing(InternalRow row, Function<StructField, @Nullable Object> stored) {
        StructField[] fields = schema.fields();
        return new GenericInternalRow(IntStream.range(0, fields.length)
                .mapToObj(index ->
                        missing.get(index) ? stored.apply(fields[index]) : row.get(index, fields[index].dataType()))
                .toArray());
    }

    /** Returns the table's columns that have the names of these output columns. */
    public List<StructField> columnsFor(StructType output) {
        return Arrays.stream(output.fields())
                .map(column -> Structs.find(schema, column.name()).orElseThrow())
                .toList();
    }
}
