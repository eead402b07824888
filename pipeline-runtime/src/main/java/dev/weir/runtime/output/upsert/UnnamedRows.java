package dev.weir.runtime.output.upsert;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.KeyValueStore;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.output.rows.Spool;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.row.Datasets;
import dev.weir.runtime.spark.row.Projection;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.function.IORunnable;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * Finds the stored rows whose keys some changes do not name, and makes a delete for each. The keys lie on the volume, so there may be any
 * number of them. Nothing needs to outlast a crash: the table then still has the rows that are left to delete.
 */
public final class UnnamedRows implements Closeable {
    private static final int KEYS_PER_WRITE = 50_000;

    private final SparkSession spark;
    private final ChangeLayout layout;
    private final Path folder;
    private final KeyValueStore named;
    private final Projection normalized;
    private final Deque<Spool.Part> deletes = new ArrayDeque<>();
    private boolean namesAny;

    public UnnamedRows(Query query, Path folder) throws IOException {
        DurableFiles.deleteTree(folder);
        this.spark = query.keyed().sparkSession();
        this.layout = ChangeLayout.of(query);
        this.folder = folder;
        this.named = new KeyValueStore(folder.resolve("named"));
        this.normalized =
                Projection.ofKey(layout.keyType(), List.of(layout.keyType().fields()));
    }

    /** Takes the keys of changes in the form that the query gives. A tombstone does not say when it was made, and so names none. */
    public void name(Dataset<Row> changes) throws IOException {
        name(changes, false);
    }

    /** The same for the rows of a snapshot. Throws a {@link Failure} if one is rejected, because its key is then unknown. */
    public void nameAllOf(Dataset<Row> snapshot) throws IOException {
        name(snapshot, true);
    }

    private void name(Dataset<Row> changes, boolean isASnapshot) throws IOException {
        Dataset<Row> keys = changes.select(
                new Column(Query.KEY + ".*"),
                versionColumn()
                        .map(column -> new Column(FieldPath.quote(column.name())))
                        .orElse(functions.lit(0))
                        .as(RowLayout.INTERNAL + "version"),
                new Column(Change.COLUMN));
        int place = layout.keyType().size();
        Projection versionOf =
                Projection.of(keys.schema(), List.of(keys.schema().fields()[place]));
        List<KeyValueStore.Update> updates = new ArrayList<>();
        new Spool(folder.resolve("keys"))
                .hold(Datasets.internalRows(keys), keys.schema())
                .<IOException>forEach((row, index) -> {
                    Change change = Change.of(row.getStruct(place + 1, Change.TYPE.size()));
                    if (isASnapshot && change.kind() == Change.Kind.REJECTED) {
                        throw new Failure(
                                Reason.CHANGE_MISSED,
                                "The snapshot's row at " + change.sent().place()
                                        + " cannot be read, so no row was removed: " + change.cause()
                                        + ". Correct the spec, and the snapshot is read again.");
                    }
                    if (change.kind().hasKey() && change.kind() != Change.Kind.TOMBSTONE) {
                        namesAny = true;
                        updates.add(new KeyValueStore.Update(
                                bytesOf(row),
                                isASnapshot && layout.hasVersions() && !row.isNullAt(place)
                                        ? versionOf.apply(row).copy().getBytes()
                                        : new byte[0]));
                    }
                    if (updates.size() == KEYS_PER_WRITE) {
                        named.write(updates);
                        updates.clear();
                    }
                });
        named.write(updates);
    }

    private Optional<StructField> versionColumn() {
        return layout.hasVersions() ? Optional.of(layout.output().fields()[layout.version()]) : Optional.empty();
    }

    /** A stored version above the snapshot's would make the snapshot's row look stale, so that row is swept too. */
    @SuppressWarnings("unchecked") // Numbers and times, all of one type.
    private boolean isToGo(InternalRow stored) throws IOException {
        int keys = layout.keyType().size();
        DataType type = versionColumn().map(StructField::dataType).orElse(DataTypes.NullType);
        var version = (Comparable<Object>)
                (layout.hasVersions() && !stored.isNullAt(keys + 1) ? stored.get(keys + 1, type) : null);
        byte[] given = named.get(bytesOf(stored));
        if (given == null) {
            boolean isMarked =
                    layout.upsert().keepsDeletedValues() && !stored.isNullAt(keys) && stored.getBoolean(keys);
            return version != null || !isMarked;
        }
        var ofTheSnapshot = new UnsafeRow(1);
        ofTheSnapshot.pointTo(given, given.length);
        return version != null && given.length > 0 && version.compareTo(ofTheSnapshot.get(0, type)) > 0;
    }

    public boolean namesAny() {
        return namesAny;
    }

    /** Reads the table's keys, and divides the deletes into batches of at most so many. They count as changes of this topic. */
    public void findIn(KeyScan table, String topic, int maxRecords) throws IOException {
        StructType keys = layout.keyType();
        StructType marked = layout.upsert().marks() ? keys.add(layout.output().fields()[layout.softDelete()]) : keys;
        StructType columns = versionColumn().map(marked::add).orElse(marked);
        var spool = new Spool(folder.resolve("deletes"));
        InternalRow delete = new Change(
                        Change.Kind.SWEPT,
                        null,
                        Change.Gaps.NONE,
                        null,
                        null,
                        new Change.Sent(0, topic, 0, 0, 0, 0, false))
                .asStruct();
        List<InternalRow> batch = new ArrayList<>();
        IORunnable flush = () -> {
            deletes.add(spool.add(
                    batch.stream()
                            .<InternalRow>map(key -> {
                                GenericInternalRow row = layout.rowOf(key);
                                row.update(layout.change(), delete);
                                row.update(layout.deletes(), true);
                                return row;
                            })
                            .iterator(),
                    layout.schema()));
            batch.clear();
        };
        table.scan(new KeyScan.Scan(columns, row -> {
            if (!normalized.apply(row).anyNull() && isToGo(row)) {
                batch.add(normalized.apply(row).copy());
            }
            if (batch.size() == maxRecords) {
                flush.run();
            }
        }));
        if (!batch.isEmpty()) {
            flush.run();
        }
    }

    public boolean hasMore() {
        return !deletes.isEmpty();
    }

    /** The next batch of deletes, in the form that the query gives changes. */
    public BatchRows next(BatchRows.Context context) {
        return new BatchRows(
                context, layout.schema(), new Spool.Content(List.of(deletes.remove())).rows(spark, new BitSet(), 1));
    }

    private byte[] bytesOf(InternalRow key) {
        return normalized.apply(key).copy().getBytes();
    }

    @Override
    public void close() throws IOException {
        named.close();
        DurableFiles.deleteTree(folder);
    }
}
