package dev.weir.runtime.output.upsert;

import com.google.common.primitives.Ints;
import dev.weir.runtime.output.rows.RowFile;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.ChangelogColumn.RowKind;
import dev.weir.runtime.spark.row.Projection;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;

/**
 * Reads the writes of a merge that lie in one file, as rows for the table.
 *
 * @param from the schema of the file's rows
 * @param indexes of these writes among all of the batch
 * @param deletes the indexes of all deletes of the batch
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record TableRows(String file, StructType from, StructType to, long[] positions, int[] indexes, BitSet deletes)
        implements Serializable {
    /** Unless the writes must stay {@code inOrder}, deletes go first. That frees a unique value for the row that has it next. */
    static JavaRDD<InternalRow> of(
            SparkSession spark,
            List<BatchMerge.Write> writes,
            boolean inOrder,
            Spool.Content changes,
            StructType from,
            StructType to) {
        var deletes = new BitSet();
        IntStream.range(0, writes.size())
                .forEach(index -> deletes.set(index, writes.get(index).deletes()));
        ToLongFunction<Integer> position = index -> writes.get(index).row().position();
        List<TableRows> pieces = new ArrayList<>();
        for (boolean first : List.of(true, false)) {
            Map<String, List<Integer>> byFile = new LinkedHashMap<>();
            changes.parts().forEach(part -> byFile.put(part.file(), new ArrayList<>()));
            for (int index = 0; index < writes.size(); index++) {
                if ((inOrder || deletes.get(index)) == first) {
                    byFile.computeIfAbsent(writes.get(index).row().file(), file -> new ArrayList<>())
                            .add(index);
                }
            }
            byFile.values().removeIf(List::isEmpty);
            byFile.forEach((file, indexes) -> {
                indexes.sort(Comparator.comparingLong(position));
                long[] positions = indexes.stream().mapToLong(position).toArray();
                pieces.add(new TableRows(file, from, to, positions, Ints.toArray(indexes), deletes));
            });
        }
        var context = JavaSparkContext.fromSparkContext(spark.sparkContext());
        int tasks = Math.min(pieces.size(), context.defaultParallelism());
        return pieces.isEmpty() ? context.emptyRDD() : Tasks.read(context, pieces, tasks, TableRows::rows);
    }

    /** Turns the rows that {@link #withChangelog} gives into rows for the table. */
    static Projection projection(StructType from, StructType to) {
        return Projection.of(from.add(to.apply(ChangelogColumn.NAME)), List.of(to.fields()));
    }

    static InternalRow withChangelog(InternalRow row, RowKind kind, int index) {
        return new JoinedRow(row, new GenericInternalRow(new Object[] {ChangelogColumn.valueOf(kind, index)}));
    }

    private Iterator<InternalRow> rows() throws IOException {
        var reader = new RowFile.Reader(file, from.size(), RowFile.BUFFER_BYTES);
        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> Uncheck.run(reader::close));
        Projection forTable = projection(from, to);
        return IntStream.range(0, positions.length)
                .<InternalRow>mapToObj(at -> {
                    RowKind kind = deletes.get(indexes[at]) ? RowKind.DELETE : RowKind.UPSERT;
                    return forTable.apply(withChangelog(Uncheck.apply(reader::at, positions[at]), kind, indexes[at]));
                })
                .iterator();
    }
}
