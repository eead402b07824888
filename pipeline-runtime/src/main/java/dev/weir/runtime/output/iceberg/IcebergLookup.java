package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.output.table.TableLayout;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.iceberg.FileScanTask;
import org.apache.iceberg.expressions.Expression;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** Reads the stored rows that an upsert's changes need. */
record IcebergLookup(SparkSession spark, FencedOperations table, TableLayout layout, Spool spool) {
    void find(String name, Lookup lookup, Lookup.Found found) throws IOException {
        RowCheck check = layout.checks().create();
        List<Integer> indexes = new ArrayList<>();
        List<InternalRow> keys = new ArrayList<>();
        for (int index = 0; index < lookup.keys().size(); index++) {
            InternalRow key = Lookup.asStored(lookup.keys().get(index), check);
            if (key != null) {
                indexes.add(index);
                keys.add(key);
            }
        }
        spool.clear();
        var search = new KeySearch(
                table.files(),
                layout,
                new Spool.Content(List.of(spool.add(keys.iterator(), layout.schema()))),
                new BitSet());
        StructType wanted =
                DataTypes.createStructType(Arrays.stream(lookup.columns().fields())
                        .map(column -> NestedFits.namesake(layout.schema(), column.name())
                                .orElseThrow())
                        .toList());
        // The tasks cannot capture this record, which is not serializable.
        Spool results = spool;
        KeySearch.Candidates candidates = search.candidates(table.table());
        Expression filter = candidates.filter();
        var rows = new Spool.Content(
                Tasks.share(spark, candidates.files(), files -> read(search, filter, files, wanted, results)));
        lookup.findInSpool(name, rows, wanted, (index, values) -> found.take(indexes.get(index), values));
    }

    /** Spools the rows that match. The last column of each is the index of its key. */
    private static Spool.Part read(
            KeySearch search, Expression filter, Iterator<FileScanTask> files, StructType wanted, Spool spool)
            throws IOException {
        var wantedColumns = new BitSet();
        Arrays.stream(wanted.fieldNames())
                .forEach(column -> wantedColumns.set(search.layout().schema().fieldIndex(column)));
        KeySearch.Matcher matcher = search.matcher(wantedColumns);
        return spool.add(
                RowStreams.map(
                        RowStreams.concat(files, file -> search.files().search(file, matcher.schema(), filter)),
                        row -> {
                            SpooledKeys.Place key = matcher.match(row);
                            return key == null
                                    ? null
                                    : new GenericInternalRow(Stream.concat(
                                                    Arrays.stream(wanted.fields())
                                                            .map(column -> matcher.valueOf(row, column)),
                                                    Stream.of(key.index()))
                                            .toArray());
                        }),
                wanted.add(RowLayout.INTERNAL + "index", DataTypes.IntegerType));
    }
}
