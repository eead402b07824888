package dev.weir.runtime.output.upsert;

import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalLong;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Looks up what the table holds of one batch's keys. */
final class StoredRows {
    private final KeyLookup table;
    private final ChangeRows layout;
    private final StructType written;
    private OptionalLong firstVersionRead = OptionalLong.empty();

    interface Found {
        void take(KeyState key, InternalRow row) throws IOException;
    }

    /** The schema is that of the rows that the table is given. */
    StoredRows(KeyLookup table, ChangeRows layout, StructType written) {
        this.table = table;
        this.layout = layout;
        this.written = written;
    }

    OptionalLong firstVersionRead() {
        return firstVersionRead;
    }

    /** The rows that it finds have the layout of a change, and values only in the key and the wanted columns. */
    void find(List<KeyState> keys, BitSet wanted, Found found) throws IOException {
        if (keys.isEmpty()) {
            return;
        }
        StructField[] columns = layout.output().fields();
        int[] places = wanted.stream()
                .filter(column -> !layout.upsert().keys().contains(columns[column].name()))
                .toArray();
        UnsafeProjection asWritten = WriteRows.projection(layout.schema(), written);
        List<InternalRow> deletes = keys.stream()
                .<InternalRow>map(state -> asWritten
                        .apply(WriteRows.with(layout.rowOf(state.key), ChangelogColumn.RowKind.DELETE, 0))
                        .copy())
                .toList();
        var lookup = new Lookup(
                deletes,
                new StructType(
                        Arrays.stream(places).mapToObj(place -> columns[place]).toArray(StructField[]::new)));
        long version = table.find(lookup, (key, values) -> {
            GenericInternalRow row = layout.rowOf(keys.get(key).key);
            for (int index = 0; index < places.length; index++) {
                row.update(
                        places[index], values.isNullAt(index) ? null : values.get(index, layout.typeOf(places[index])));
            }
            found.take(keys.get(key), row);
        });
        firstVersionRead = OptionalLong.of(firstVersionRead.orElse(version));
    }
}
