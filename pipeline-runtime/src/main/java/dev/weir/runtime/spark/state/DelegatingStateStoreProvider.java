package dev.weir.runtime.spark.state;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.execution.streaming.state.ReadStateStore;
import org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider;
import org.apache.spark.sql.execution.streaming.state.StateStore;
import org.apache.spark.sql.execution.streaming.state.StateStoreConf;
import org.apache.spark.sql.execution.streaming.state.StateStoreCustomMetric;
import org.apache.spark.sql.execution.streaming.state.StateStoreId;
import org.apache.spark.sql.execution.streaming.state.StateStoreProvider;
import org.apache.spark.sql.execution.streaming.state.WrappedReadStateStore;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.rocksdb.CompressionType;
import scala.collection.Seq;

/** Wraps Spark's state stores, and keeps their file formats, to avoid work in each batch that grows with the state. */
public final class DelegatingStateStoreProvider implements StateStoreProvider {
    /** The setting that names Spark's provider. */
    static final String DELEGATE = StateSettings.PREFIX + "weir.delegate";

    /** The one column of the values in the state of Spark's dedupe. */
    private static final List<String> DEDUPE_VALUE = List.of("expiresAtMicros");
    /** The task properties with the watermarks of the last batch and of this one, in microseconds. */
    public static final String EXPIRED_UNTIL = "weir.expiredUntil";

    public static final String WATERMARK = "weir.watermark";

    private static final double MEMTABLE_BLOOM_RATIO = 0.05;

    private @Nullable StateStoreProvider delegate;
    private boolean holdsDedupeKeys;
    private volatile DedupeStore.@Nullable KeyCount keyCount;
    private volatile long writingTask = -1;

    @Override
    public void init(
            StateStoreId id,
            StructType keys,
            StructType values,
            int prefixColumns,
            StateStoreConf settings,
            Configuration hadoop) {
        holdsDedupeKeys = List.of(values.fieldNames()).equals(DEDUPE_VALUE);
        delegate = StateStoreProvider.create(settings.sqlConfs().apply(DELEGATE));
        delegate.init(id, keys, values, prefixColumns, settings, hadoop);
        if (delegate instanceof RocksDBStateStoreProvider rocks) {
            // Most keys that are looked up are new, which a Bloom filter tells without a search.
            rocks.rocksDB()
                    .org$apache$spark$sql$execution$streaming$state$RocksDB$$dbOptions()
                    .setMemtableWholeKeyFiltering(true)
                    .setMemtablePrefixBloomSizeRatio(MEMTABLE_BLOOM_RATIO)
                    .setCompressionType(CompressionType.LZ4_COMPRESSION);
        }
    }

    @Override
    public StateStore getStore(long version) {
        StateStore store = delegate().getStore(version);
        if (holdsDedupeKeys) {
            DedupeStore.KeyCount known = keyCount;
            return new DedupeStore(
                    store,
                    known != null && known.version() == version ? known : null,
                    micros(EXPIRED_UNTIL),
                    micros(WATERMARK),
                    next -> keyCount = next);
        }
        writingTask = TaskContext.get().taskAttemptId();
        return store;
    }

    /**
     * Spark's aggregate opens a store to read and again to write, and with RocksDB both are views of one database.
     * Spark aborts the reader even after the writer has committed, which would reload the database for every batch.
     */
    @Override
    public ReadStateStore getReadStore(long version) {
        if (!(delegate instanceof RocksDBStateStoreProvider rocks)) {
            return delegate().getReadStore(version);
        }
        long task = TaskContext.get().taskAttemptId();
        return new WrappedReadStateStore(rocks.getReadStore(version)) {
            @Override
            public void abort() {
                if (writingTask != task) {
                    super.abort();
                }
            }
        };
    }

    private static long micros(String property) {
        return Long.parseLong(TaskContext.get().getLocalProperty(property));
    }

    /** Spark asks this of a provider that it never initializes. */
    @Override
    public Seq<StateStoreCustomMetric> supportedCustomMetrics() {
        return StateStoreProvider.create(SQLConf.get().getConfString(DELEGATE)).supportedCustomMetrics();
    }

    @Override
    public StateStoreId stateStoreId() {
        return delegate().stateStoreId();
    }

    @Override
    public void doMaintenance() {
        delegate().doMaintenance();
    }

    @Override
    public void close() {
        delegate().close();
    }

    private StateStoreProvider delegate() {
        return requireNonNull(delegate);
    }
}
