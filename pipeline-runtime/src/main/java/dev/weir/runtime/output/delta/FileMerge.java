package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.rows.ChangedFile;
import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.output.table.SpooledRows;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.spark.row.Projection;
import dev.weir.runtime.spark.task.RowSorter;
import dev.weir.runtime.spark.task.RowStreams;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Computes the rows that replace the files which hold a batch's keys. One job reads the keys of the candidate files, and a second job rewrites
 * the files that have a match.
 *
 * @param schema the schema of the spooled rows
 * @param superseded the indexes of the spooled rows that a later row replaces
 * @param deletes the indexes of the spooled rows that delete their key
 * @param keyBytes the total size of the keys
 */
record FileMerge(
        Spool.Content batch,
        BitSet superseded,
        BitSet deletes,
        long keyBytes,
        StructType schema,
        List<StructField> keys)
        implements Serializable {
    private static final long MAX_KEY_BYTES = 16 << 20;

    /** A file that holds some of the batch's keys, and the number of its rows that the batch deletes. */
    record MatchedFile(ChangedFile<DeltaFile> changed, long deletedRows) implements Serializable {}

    /** The files that hold some of the batch's keys, and the indexes of the spooled rows whose keys they hold. */
    record Matches(List<MatchedFile> files, BitSet matched) implements Serializable {}

    private record Slice(DeltaFile file, long from, long to) implements Serializable {}

    /** The input of one task: slices of stored files, and the indexes of the spooled rows that it inserts. */
    private record TaskInput(List<Slice> slices, BitSet inserts) implements Serializable {
        TaskInput() {
            this(new ArrayList<>(), new BitSet());
        }

        long rows() {
            return slices.stream().mapToLong(slice -> slice.to() - slice.from()).sum();
        }
    }

    static FileMerge of(SpooledRows batch, StructType schema, List<StructField> keys) throws IOException {
        ChangelogColumn changelog = ChangelogColumn.in(schema);
        Projection keyOf = Projection.ofKey(schema, keys);
        var deletes = new BitSet();
        var keyBytes = new AtomicLong();
        batch.content().forEach((row, index) -> {
            deletes.set(index, changelog.isDelete(row));
            keyBytes.addAndGet(keyOf.apply(row).getSizeInBytes());
        });
        return new FileMerge(batch.content(), batch.superseded(), deletes, keyBytes.get(), schema, keys);
    }

    /** Whether the batch's keys fit in memory, where each task holds all of them. */
    boolean fitsInMemory() {
        return batch.size() <= SpooledKeys.MAX_KEYS && keyBytes <= MAX_KEY_BYTES;
    }

    /** The indexes of the spooled rows whose keys are new. */
    BitSet inserts(Matches found) {
        var inserts = new BitSet();
        inserts.set(0, batch.size());
        List.of(superseded, deletes, found.matched()).forEach(inserts::andNot);
        return inserts;
    }

    /** Finds the batch's keys in the candidate files. The reader must read only the key columns. */
    Matches find(SparkSession spark, List<DeltaFile> candidates, DeltaFileReader reader) {
        var all = new Matches(new ArrayList<>(), new BitSet());
        for (Matches found : Tasks.distribute(spark, candidates, files -> find(files, reader))) {
            all.files().addAll(found.files());
            all.matched().or(found.matched());
        }
        return all;
    }

    private Matches find(Iterator<DeltaFile> files, DeltaFileReader reader) throws IOException {
        var wanted = new SpooledKeys(batch, superseded, schema, keys);
        Projection keyOf = Projection.ofKey(reader.wanted(), keys);
        var found = new Matches(new ArrayList<>(), new BitSet());
        while (files.hasNext()) {
            DeltaFile file = files.next();
            long rows = 0;
            long deletedRows = 0;
            long first = Long.MAX_VALUE;
            try (DeltaFileReader.Rows stored = reader.open(file, 0, Long.MAX_VALUE)) {
                for (; stored.hasNext(); rows++) {
                    SpooledKeys.Place match = wanted.find(keyOf.apply(stored.next()));
                    if (match != null) {
                        found.matched().set(match.index());
                        deletedRows += deletes.get(match.index()) ? 1 : 0;
                        first = Math.min(first, rows);
                    }
                }
            }
            if (first < rows) {
                found.files().add(new MatchedFile(new ChangedFile<>(file, rows, first), deletedRows));
            }
        }
        return found;
    }

    /**
     * Returns the new rows, with one task for each new file. Neighbouring files are combined up to the size limit, and inserts join the last.
     * No task is empty, because Delta would leave an empty file that its log does not name. The reader must read whole rows.
     */
    Optional<JavaRDD<InternalRow>> rows(
            SparkSession spark, Matches found, List<KeyRanges.Bounds> order, DeltaFileReader reader) {
        List<TaskInput> settled = new ArrayList<>();
        List<TaskInput> inputs = new ArrayList<>();
        for (MatchedFile match : found.files().stream()
                .sorted(Comparator.comparing(each -> each.changed().file(), byPartitionAndKey(order)))
                .toList()) {
            ChangedFile<DeltaFile> changed = match.changed();
            if (changed.untouchedRows() > 0) {
                settled.add(
                        new TaskInput(List.of(new Slice(changed.file(), 0, changed.untouchedRows())), new BitSet()));
            }
            long rest = changed.rows() - changed.untouchedRows();
            if (rest > match.deletedRows()) {
                inputWithRoomFor(rest, inputs)
                        .slices()
                        .add(new Slice(changed.file(), changed.untouchedRows(), changed.rows()));
            }
        }
        BitSet inserts = inserts(found);
        if (!inserts.isEmpty()) {
            inputWithRoomFor(inserts.cardinality(), inputs).inserts().or(inserts);
        }
        inputs.addAll(settled);
        return inputs.isEmpty()
                ? Optional.empty()
                : Optional.of(Tasks.read(
                        JavaSparkContext.fromSparkContext(spark.sparkContext()),
                        inputs,
                        inputs.size(),
                        input -> rowsOf(input, reader)));
    }

    private static Comparator<DeltaFile> byPartitionAndKey(List<KeyRanges.Bounds> keys) {
        Comparator<DeltaFile> order =
                Comparator.comparing(file -> file.partition().toString());
        for (KeyRanges.Bounds key : keys) {
            order = order.thenComparing(
                    file -> file.rangeOf(key).min(), Comparator.nullsFirst(DeltaFile.ValueRange::compare));
        }
        return order;
    }

    private static TaskInput inputWithRoomFor(long rows, List<TaskInput> inputs) {
        if (inputs.isEmpty() || inputs.get(inputs.size() - 1).rows() + rows > DeltaWriter.MAX_ROWS_PER_KEYED_FILE) {
            inputs.add(new TaskInput());
        }
        return inputs.get(inputs.size() - 1);
    }

    private Iterator<InternalRow> rowsOf(TaskInput input, DeltaFileReader reader) throws IOException {
        Iterator<InternalRow> stored = RowStreams.concat(
                input.slices().iterator(), slice -> reader.open(slice.file(), slice.from(), slice.to()));
        StructType columns = OutputColumns.visible(schema);
        return RowSorter.sorted(
                RowStreams.chain(
                        List.of(input.slices().isEmpty() ? stored : replaced(stored), batch.only(input.inserts()))),
                columns,
                keys.stream()
                        .map(key -> RowSorter.by(columns, columns.fieldIndex(key.name()), true, true))
                        .toList());
    }

    private Iterator<InternalRow> replaced(Iterator<InternalRow> stored) throws IOException {
        var latest = new SpooledKeys(batch, superseded, schema, keys);
        Projection keyOf = Projection.ofKey(schema, keys);
        return RowStreams.map(stored, row -> {
            SpooledKeys.Place match = latest.find(keyOf.apply(row));
            return match == null ? row : deletes.get(match.index()) ? null : latest.rowAt(match);
        });
    }
}
