package dev.weir.runtime.output.delta;

import dev.weir.runtime.output.rows.ChangedFile;
import dev.weir.runtime.output.rows.KeyRanges;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.rows.SpooledKeys;
import dev.weir.runtime.query.ChangelogColumn;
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
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Works out the rows of the files that take the place of those with a batch's keys. One job reads the keys, and a second the files that
 * have one.
 *
 * @param schema of the spooled rows
 * @param superseded the indexes of the spooled rows that do not count
 * @param removing the indexes of those that remove their key's row
 * @param keyBytes the size of all keys together
 */
record FileMerge(
        Spool.Content batch,
        BitSet superseded,
        BitSet removing,
        long keyBytes,
        StructType schema,
        List<StructField> keys)
        implements Serializable {
    private static final long MAX_KEY_BYTES = 16 << 20;

    /** @param removed how many of its rows go */
    record Hit(ChangedFile<DeltaFile> changed, long removed) implements Serializable {}

    /** @param matched the indexes of the spooled rows whose keys are stored */
    record Found(List<Hit> files, BitSet matched) implements Serializable {}

    private record Slice(DeltaFile file, long from, long to) implements Serializable {}

    /** What one task writes: stored rows, and the spooled rows with these indexes. */
    private record Share(List<Slice> slices, BitSet added) implements Serializable {
        Share() {
            this(new ArrayList<>(), new BitSet());
        }

        long rows() {
            return slices.stream().mapToLong(slice -> slice.to() - slice.from()).sum();
        }
    }

    static FileMerge of(Spool.Content batch, BitSet superseded, StructType schema, List<StructField> keys)
            throws IOException {
        ChangelogColumn changelog = ChangelogColumn.in(schema);
        UnsafeProjection keyOf = SpooledKeys.keyOf(schema, keys);
        var removing = new BitSet();
        var keyBytes = new AtomicLong();
        batch.forEach((row, index) -> {
            removing.set(index, changelog.isDelete(row));
            keyBytes.addAndGet(keyOf.apply(row).getSizeInBytes());
        });
        return new FileMerge(batch, superseded, removing, keyBytes.get(), schema, keys);
    }

    /** Each task holds all the keys. */
    boolean fitsInMemory() {
        return batch.size() <= SpooledKeys.MAX_KEYS && keyBytes <= MAX_KEY_BYTES;
    }

    /** The indexes of the spooled rows whose keys are new. */
    BitSet added(Found found) {
        var added = new BitSet();
        added.set(0, batch.size());
        List.of(superseded, removing, found.matched()).forEach(added::andNot);
        return added;
    }

    /** The reader gives the keys alone. */
    Found find(SparkSession spark, List<DeltaFile> candidates, PlainFiles reader) {
        var all = new Found(new ArrayList<>(), new BitSet());
        for (Found found : Tasks.share(spark, candidates, files -> find(files, reader))) {
            all.files().addAll(found.files());
            all.matched().or(found.matched());
        }
        return all;
    }

    private Found find(Iterator<DeltaFile> files, PlainFiles reader) throws IOException {
        var wanted = new SpooledKeys(batch, superseded, schema, keys);
        UnsafeProjection keyOf = SpooledKeys.keyOf(reader.wanted(), keys);
        var found = new Found(new ArrayList<>(), new BitSet());
        while (files.hasNext()) {
            DeltaFile file = files.next();
            long rows = 0;
            long removed = 0;
            long first = Long.MAX_VALUE;
            try (PlainFiles.Rows stored = reader.open(file, 0, Long.MAX_VALUE)) {
                for (; stored.hasNext(); rows++) {
                    SpooledKeys.Place match = wanted.find(keyOf.apply(stored.next()));
                    if (match != null) {
                        found.matched().set(match.index());
                        removed += removing.get(match.index()) ? 1 : 0;
                        first = Math.min(first, rows);
                    }
                }
            }
            if (first < rows) {
                found.files().add(new Hit(new ChangedFile<>(file, rows, first), removed));
            }
        }
        return found;
    }

    /**
     * Files that lie next to each other become one, as far as its size allows, and the new rows join the last. No task is without rows, as
     * Delta would leave an empty file that its log does not name. The reader gives whole rows.
     */
    Optional<JavaRDD<InternalRow>> rows(
            SparkSession spark, Found found, List<KeyRanges.Bounds> order, PlainFiles reader) {
        List<Share> settled = new ArrayList<>();
        List<Share> shares = new ArrayList<>();
        for (Hit hit : found.files().stream()
                .sorted(Comparator.comparing(each -> each.changed().file(), byPlace(order)))
                .toList()) {
            ChangedFile<DeltaFile> changed = hit.changed();
            if (changed.settled() > 0) {
                settled.add(new Share(List.of(new Slice(changed.file(), 0, changed.settled())), new BitSet()));
            }
            long rest = changed.rows() - changed.settled();
            if (rest > hit.removed()) {
                withRoomFor(rest, shares).slices().add(new Slice(changed.file(), changed.settled(), changed.rows()));
            }
        }
        BitSet added = added(found);
        if (!added.isEmpty()) {
            withRoomFor(added.cardinality(), shares).added().or(added);
        }
        shares.addAll(settled);
        return shares.isEmpty()
                ? Optional.empty()
                : Optional.of(Tasks.reading(
                        JavaSparkContext.fromSparkContext(spark.sparkContext()),
                        shares,
                        shares.size(),
                        share -> rowsOf(share, reader)));
    }

    private static Comparator<DeltaFile> byPlace(List<KeyRanges.Bounds> keys) {
        Comparator<DeltaFile> order =
                Comparator.comparing(file -> file.partition().toString());
        for (KeyRanges.Bounds key : keys) {
            order = order.thenComparing(
                    file -> file.spanOf(key).least(), Comparator.nullsFirst(DeltaFile.Span::compare));
        }
        return order;
    }

    private static Share withRoomFor(long rows, List<Share> shares) {
        if (shares.isEmpty() || shares.get(shares.size() - 1).rows() + rows > DeltaWriter.ROWS_OF_A_KEYED_FILE) {
            shares.add(new Share());
        }
        return shares.get(shares.size() - 1);
    }

    private Iterator<InternalRow> rowsOf(Share share, PlainFiles reader) throws IOException {
        Iterator<InternalRow> stored = RowStreams.concat(
                share.slices().iterator(), slice -> reader.open(slice.file(), slice.from(), slice.to()));
        StructType columns = OutputColumns.visible(schema);
        return RowSorter.sorted(
                RowStreams.chain(
                        List.of(share.slices().isEmpty() ? stored : replaced(stored), batch.only(share.added()))),
                columns,
                keys.stream()
                        .map(key -> RowSorter.by(columns, columns.fieldIndex(key.name()), true, true))
                        .toList());
    }

    private Iterator<InternalRow> replaced(Iterator<InternalRow> stored) throws IOException {
        var latest = new SpooledKeys(batch, superseded, schema, keys);
        UnsafeProjection keyOf = SpooledKeys.keyOf(schema, keys);
        return RowStreams.map(stored, row -> {
            SpooledKeys.Place match = latest.find(keyOf.apply(row));
            return match == null ? row : removing.get(match.index()) ? null : latest.rowAt(match);
        });
    }
}
