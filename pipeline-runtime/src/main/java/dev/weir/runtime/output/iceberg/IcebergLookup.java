package dev.weir.runtime.output.iceberg;

import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.fit.NestedFits;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.RowCheck;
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
record IcebergLookup(SparkSession spark, GuardedTable table, IcebergColumns columns, Spool scratch, String name) {
    void find(Lookup lookup, Lookup.Found found) throws IOException {
        RowCheck check = columns.checks().create();
        List<Integer> places = new ArrayList<>();
        List<InternalRow> keys = new ArrayList<>();
        for (int place = 0; place < lookup.keys().size(); place++) {
            InternalRow key = Lookup.asStored(lookup.keys().get(place), check);
            if (key != null) {
                places.add(place);
                keys.add(key);
            }
        }
        scratch.clear();
        var search = new KeySearch(
                table.files(),
                columns,
                new Spool.Content(List.of(scratch.add(keys.iterator(), columns.stored()))),
                new BitSet());
        StructType wanted =
                DataTypes.createStructType(Arrays.stream(lookup.columns().fields())
                        .map(column -> NestedFits.namesake(columns.stored(), column.name())
                                .orElseThrow())
                        .toList());
        Spool spool = scratch;
        KeySearch.Candidates candidates = search.candidates(table.table());
        Expression filter = candidates.filter();
        var rows = new Spool.Content(
                Tasks.share(spark, candidates.files(), files -> read(search, filter, files, wanted, spool)));
        lookup.findInSpool(name, rows, wanted, (index, values) -> found.take(places.get(index), values));
    }

    /** Each row has the index of its key last. */
    private static Spool.Part read(
            KeySearch search, Expression filter, Iterator<FileScanTask> files, StructType wanted, Spool spool)
            throws IOException {
        var further = new BitSet();
        Arrays.stream(wanted.fieldNames())
                .forEach(column -> further.set(search.columns().stored().fieldIndex(column)));
        KeySearch.Matcher matcher = search.matcher(further);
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
