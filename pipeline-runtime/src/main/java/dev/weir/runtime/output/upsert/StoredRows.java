package dev.weir.runtime.output.upsert;

import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.query.ChangelogColumn.RowKind;
import dev.weir.runtime.spark.row.Projection;
import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalLong;
import org.apache.commons.io.function.IOBiConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Looks up what the table holds of one batch's keys. */
final class StoredRows {
    private final KeyLookup table;
    private final ChangeLayout layout;
    private final StructType written;
    private OptionalLong firstVersionRead = OptionalLong.empty();

    /** {@code written} is the schema of the rows that the table is given. */
    StoredRows(KeyLookup table, ChangeLayout layout, StructType written) {
        this.table = table;
        this.layout = layout;
        this.written = written;
    }

    OptionalLong firstVersionRead() {
        return firstVersionRead;
    }

    /** Each row that is found has the layout of a change, with values only in the key and the wanted columns. */
    void find(List<KeyState> keys, BitSet wanted, IOBiConsumer<KeyState, InternalRow> found) throws IOException {
        if (keys.isEmpty()) {
            return;
        }
        StructField[] columns = layout.output().fields();
        int[] ordinals = wanted.stream()
                .filter(column -> !layout.upsert().keys().contains(columns[column].name()))
                .toArray();
        Projection asWritten = TableRows.projection(layout.schema(), written);
        List<InternalRow> deletes = keys.stream()
                .map(state -> TableRows.withChangelog(layout.rowOf(state.key), RowKind.DELETE, 0))
                .<InternalRow>map(row -> asWritten.apply(row).copy())
                .toList();
        StructField[] fields =
                Arrays.stream(ordinals).mapToObj(ordinal -> columns[ordinal]).toArray(StructField[]::new);
        long version = table.find(new Lookup(deletes, new StructType(fields)), (key, values) -> {
            GenericInternalRow row = layout.rowOf(keys.get(key).key);
            for (int index = 0; index < ordinals.length; index++) {
                row.update(
                        ordinals[index],
                        values.isNullAt(index) ? null : values.get(index, layout.typeOf(ordinals[index])));
            }
            found.accept(keys.get(key), row);
        });
        firstVersionRead = OptionalLong.of(firstVersionRead.orElse(version));
    }
}
