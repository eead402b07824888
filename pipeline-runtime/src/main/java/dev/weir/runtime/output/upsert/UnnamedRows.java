package dev.weir.runtime.output.upsert;

import dev.weir.runtime.common.volume.DurableFiles;
import dev.weir.runtime.common.volume.KeyValueStore;
import dev.weir.runtime.input.schema.Change;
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
import org.apache.commons.io.function.IORunnable;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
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

    /** Takes the keys of the changes that put a row. They are in the form that the query gives. */
    public void name(Dataset<Row> changes) throws IOException {
        Dataset<Row> keys = changes.filter(Change.Kind.puts(new Column(Change.COLUMN).getField("kind")))
                .select(new Column(Query.KEY + ".*"));
        List<KeyValueStore.Update> updates = new ArrayList<>();
        new Spool(folder.resolve("keys"))
                .hold(Datasets.internalRows(keys), layout.keyType())
                .<IOException>forEach((key, index) -> {
                    namesAny = true;
                    updates.add(new KeyValueStore.Update(bytesOf(key), new byte[0]));
                    if (updates.size() == KEYS_PER_WRITE) {
                        named.write(updates);
                        updates.clear();
                    }
                });
        named.write(updates);
    }

    public boolean namesAny() {
        return namesAny;
    }

    /** Reads the table's keys, and divides the deletes into batches of at most so many. They count as changes of this topic. */
    public void findIn(KeyScan table, String topic, int maxRecords) throws IOException {
        StructType keys = layout.keyType();
        StructType columns = layout.upsert().marks() ? keys.add(layout.output().fields()[layout.softDelete()]) : keys;
        var spool = new Spool(folder.resolve("deletes"));
        InternalRow delete = new Change(
                        Change.Kind.DELETE,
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
            boolean isDeleted = layout.upsert().marks() && !row.isNullAt(keys.size()) && row.getBoolean(keys.size());
            if (!isDeleted && !normalized.apply(row).anyNull() && named.get(bytesOf(row)) == null) {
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
