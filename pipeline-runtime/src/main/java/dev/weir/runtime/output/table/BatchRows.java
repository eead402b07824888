package dev.weir.runtime.output.table;

import dev.weir.runtime.output.deadletter.DeadLetterWriter;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.OptionalLong;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * The rows of one batch, and the two ways in which a table can take them. Either way each row goes through a {@link RowGate}.
 *
 * @param readVersion if the rows were chosen by comparing versions, the version of the table that was looked up. The commit must fail if
 *     another writer has changed rows since, because that one may have stored a newer version.
 */
public record BatchRows(
        Context context, StructType schema, JavaRDD<InternalRow> rows, KeyOrder keyOrder, OptionalLong readVersion) {
    /** What stays the same while a batch's rows go through the steps before the table. */
    public record Context(long batchId, String timeZone, DeadLetterWriter.Factory deadLetters, Scratch scratch) {
        /** Unique to the batch, and fit for a file's name. */
        public String name() {
            return deadLetters.batchName();
        }
    }

    public enum KeyOrder {
        /** A key may have several rows, in any order. */
        ANY,
        /** A key may have several rows. They are a source's changes, and come in the order in which the source made them. */
        AS_CHANGED,
        /** No two rows have the same key. */
        DISTINCT
    }

    /** Runs in each task, and must read all of its rows. */
    public interface TaskWriter<R> extends Serializable {
        R write(RowGate gate) throws IOException;
    }

    /** What the tasks have returned, in their order. */
    public record Results<R>(List<R> all, Receipt receipt) {}

    private record TaskResult<R>(R value, Receipt receipt) implements Serializable {}

    public BatchRows(Context context, StructType schema, JavaRDD<InternalRow> rows) {
        this(context, schema, rows, KeyOrder.ANY, OptionalLong.empty());
    }

    /** For a table whose files the tasks write themselves. */
    public <R> Results<R> write(TaskWriter<R> writer) {
        // The tasks cannot capture this record, which is not serializable.
        StructType rowSchema = schema;
        String timeZone = context.timeZone();
        DeadLetterWriter.Factory deadLetters = context.deadLetters();
        List<TaskResult<R>> tasks = Tasks.run(rows, each -> {
            try (var receipt = new ReceiptBuilder(deadLetters.open("out" + TaskContext.getPartitionId()))) {
                R value = writer.write(new RowGate(each, rowSchema, timeZone, receipt));
                return new TaskResult<>(value, receipt.build());
            }
        });
        return new Results<>(
                tasks.stream().map(TaskResult::value).toList(),
                tasks.stream().map(TaskResult::receipt).reduce(Receipt.NOTHING, Receipt::plus));
    }

    /**
     * For a table that one writer commits. The rows wait on the volume until then.
     *
     * @param stored the schema of the rows that the checks give
     * @param keys the columns of that schema by which a later row replaces an earlier one; none in an append
     */
    public SpooledRows spool(RowCheck.Factory checks, StructType stored, List<StructField> keys) throws IOException {
        Spool spool = context.scratch().spool();
        spool.clear();
        Results<Spool.Part> parts = write(gate -> spool.add(gate.rowsPassing(checks.create()), stored));
        return SpooledRows.of(
                new Spool.Content(parts.all()),
                parts.receipt(),
                stored,
                keyOrder == KeyOrder.DISTINCT ? List.of() : keys);
    }
}
