package dev.weir.runtime.output.upsert;

import com.google.common.primitives.Ints;
import dev.weir.runtime.output.rows.RowFile;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.Trees;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;

/**
 * Some of a batch's writes, as rows for the table. They lie in one file, in order.
 *
 * @param from the schema of the file's rows
 * @param places where each write stands among those of its batch
 * @param deletes which of these writes are deletes
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record WriteRows(String file, StructType from, StructType to, long[] positions, int[] places, BitSet deletes)
        implements Serializable {
    /** Unless the writes must stay {@code inOrder}, deletes go first. That frees a value which must be unique for the row that has it next. */
    static JavaRDD<InternalRow> of(
            SparkSession spark,
            List<Fold.Write> writes,
            boolean inOrder,
            Spool.Content changes,
            StructType from,
            StructType to) {
        List<WriteRows> pieces = new ArrayList<>();
        for (boolean first : List.of(true, false)) {
            Map<String, List<Integer>> byFile = new LinkedHashMap<>();
            changes.parts().forEach(part -> byFile.put(part.file(), new ArrayList<>()));
            IntStream.range(0, writes.size())
                    .filter(place -> (inOrder || writes.get(place).removes()) == first)
                    .forEach(place -> byFile.computeIfAbsent(
                                    writes.get(place).row().file(), file -> new ArrayList<>())
                            .add(place));
            byFile.values().removeIf(List::isEmpty);
            byFile.forEach((file, places) -> {
                places.sort(Comparator.comparingLong(
                        place -> writes.get(place).row().position()));
                long[] positions = new long[places.size()];
                var deletes = new BitSet();
                for (int index = 0; index < positions.length; index++) {
                    Fold.Write write = writes.get(places.get(index));
                    positions[index] = write.row().position();
                    deletes.set(index, write.removes());
                }
                pieces.add(new WriteRows(file, from, to, positions, Ints.toArray(places), deletes));
            });
        }
        var context = JavaSparkContext.fromSparkContext(spark.sparkContext());
        return pieces.isEmpty()
                ? context.emptyRDD()
                : Tasks.reading(
                        context, pieces, Math.min(pieces.size(), context.defaultParallelism()), WriteRows::rows);
    }

    /** Turns the rows that {@link #with} gives into rows for the table. */
    static UnsafeProjection projection(StructType from, StructType to) {
        StructType both = from.add(to.apply(ChangelogColumn.NAME));
        return UnsafeProjection.create(Trees.seq(Arrays.stream(to.fields())
                .<Expression>map(column -> new BoundReference(both.fieldIndex(column.name()), column.dataType(), true))
                .toList()));
    }

    static InternalRow with(InternalRow row, ChangelogColumn.RowKind kind, int place) {
        return new JoinedRow(row, new GenericInternalRow(new Object[] {ChangelogColumn.valueOf(kind, place)}));
    }

    private Iterator<InternalRow> rows() throws IOException {
        var reader = new RowFile.Reader(file, from.size());
        TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> Uncheck.run(reader::close));
        UnsafeProjection forTheTable = projection(from, to);
        return IntStream.range(0, positions.length)
                .<InternalRow>mapToObj(index -> forTheTable.apply(with(
                        Uncheck.get(() -> reader.at(positions[index])),
                        deletes.get(index) ? ChangelogColumn.RowKind.DELETE : ChangelogColumn.RowKind.UPSERT,
                        places[index])))
                .iterator();
    }
}
