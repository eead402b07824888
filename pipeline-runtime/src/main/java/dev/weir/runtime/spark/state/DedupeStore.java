package dev.weir.runtime.spark.state;

import java.util.Collections;
import java.util.function.Consumer;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.streaming.state.StateStore;
import org.apache.spark.sql.execution.streaming.state.StateStoreId;
import org.apache.spark.sql.execution.streaming.state.StateStoreMetrics;
import org.apache.spark.sql.execution.streaming.state.UnsafeRowPair;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;
import scala.collection.JavaConverters;
import scala.collection.immutable.Map$;

/**
 * One batch's view of one partition's dedupe keys, whose values are their expiry times. Spark's operator scans all keys
 * after each batch to evict the expired ones. This store hides expired keys at once, and lets that scan run only when
 * about half of all keys have expired. It never stores a null key, so every row with one passes.
 */
final class DedupeStore implements StateStore {
    /** With fewer keys than this, every batch scans for expired ones. */
    private static final long MIN_KEYS_TO_DEFER_SWEEP = 10_000;

    private final StateStore store;
    private final long expiredUntil;
    private final long watermark;
    private final boolean sweeps;
    private final Consumer<KeyCount> onCommit;
    private long keys;
    private long sweepAt;
    private long survivors;
    private double expirySum;

    private boolean lastGetWasExpired;

    /**
     * The figures of a version of the store, kept so that it need not be scanned.
     *
     * @param sweepAt the mean expiry of the keys that the last sweep left
     */
    record KeyCount(long version, long keys, long sweepAt) {}

    DedupeStore(
            StateStore store,
            @Nullable KeyCount known,
            long expiredUntil,
            long watermark,
            Consumer<KeyCount> onCommit) {
        this.store = store;
        this.expiredUntil = expiredUntil;
        this.watermark = watermark;
        this.onCommit = onCommit;
        this.keys = known == null ? 0 : known.keys();
        this.sweepAt = known == null ? 0 : known.sweepAt();
        this.sweeps = keys < MIN_KEYS_TO_DEFER_SWEEP || watermark >= sweepAt;
    }

    @Override
    public @Nullable UnsafeRow get(UnsafeRow key) {
        UnsafeRow value = store.get(key);
        lastGetWasExpired = value != null && value.getLong(0) <= expiredUntil;
        return lastGetWasExpired ? null : value;
    }

    /** Spark's operator puts a key just after it has failed to get it. */
    @Override
    public void put(UnsafeRow key, UnsafeRow value) {
        if (!key.isNullAt(0)) {
            keys += lastGetWasExpired ? 0 : 1;
            store.put(key, value);
        }
    }

    /** Spark's operator reads this once, after its last put, and removes the keys that the watermark has reached. */
    @Override
    public Iterator<UnsafeRowPair> iterator() {
        if (!sweeps) {
            return JavaConverters.asScalaIterator(Collections.emptyIterator());
        }
        return store.iterator().filter(entry -> {
            long expiry = entry.value().getLong(0);
            if (expiry > watermark) {
                survivors++;
                expirySum += (double) expiry;
            }
            return expiry <= watermark;
        });
    }

    @Override
    public void remove(UnsafeRow key) {
        store.remove(key);
    }

    @Override
    public long commit() {
        if (sweeps) {
            keys = survivors;
            sweepAt = (long) (expirySum / (double) Math.max(1, survivors));
        }
        long version = store.commit();
        onCommit.accept(new KeyCount(version, keys, sweepAt));
        return version;
    }

    /** Reports this class's own count of keys, because RocksDB's count costs a lookup for each change. */
    @Override
    public StateStoreMetrics metrics() {
        return new StateStoreMetrics(keys, 0, Map$.MODULE$.empty());
    }

    @Override
    public Iterator<UnsafeRowPair> prefixScan(UnsafeRow prefix) {
        throw new UnsupportedOperationException("dedupe keys have no prefix");
    }

    @Override
    public void abort() {
        store.abort();
    }

    @Override
    public boolean hasCommitted() {
        return store.hasCommitted();
    }

    @Override
    public StateStoreId id() {
        return store.id();
    }

    @Override
    public long version() {
        return store.version();
    }
}
