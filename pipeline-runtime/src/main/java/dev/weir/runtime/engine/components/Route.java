package dev.weir.runtime.engine.components;

import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.NoDeadLetters;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.task.TaskResults;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;

/**
 * The way from the source's records to one table, compiled for one schema. A pipeline has one route, and compiles it anew when the schema of its
 * messages changes.
 *
 * @param rows the query's rows, in the form that the next step takes. That step is the merge or the table.
 */
public record Route(SourceSchema schema, Admission admission, Query query, Dataset<Row> rows, Output output) {

    /** Admits records a second time, outside any batch. No check applies to them, none is late and none becomes a dead letter. */
    public JavaRDD<InternalRow> reread(
            List<Slice> slices, Fingerprint fingerprint, Commit last, TaskResults<SliceResult> results) {
        return admission
                .forReread(List.of())
                .rows(
                        JavaSparkContext.fromSparkContext(rows.sparkSession().sparkContext()),
                        slices,
                        Integer.MAX_VALUE,
                        Admission.Bounds.forReread(
                                fingerprint.spellsStatedValues(), last.repairs().truncatedAt()),
                        NoDeadLetters.INSTANCE,
                        results);
    }
}
