package dev.weir.bench.speed;

import java.util.Locale;

/** A query, with its batch size and its state store. */
enum Workload {
    APPEND(Query.APPEND, 500_000, false),
    /** Into an Iceberg table with no catalog, and with Iceberg's default compression. */
    APPEND_ICEBERG(Query.APPEND, 500_000, false),
    AGGREGATE(Query.AGGREGATE, 500_000, false),
    DEDUPE_HEAP(Query.DEDUPE, 500_000, false),
    DEDUPE_ROCKSDB(Query.DEDUPE, 500_000, true),
    /** On a short topic of its own, for the cost of one batch and of the start. */
    SMALL_BATCHES(Query.AGGREGATE, 1_000, false),
    SMALL_BATCHES_ROCKSDB(Query.AGGREGATE, 1_000, true);

    /** The watermark's delay. A window is one minute long. */
    static final int DELAY_MINUTES = 10;

    enum Query {
        APPEND,
        AGGREGATE,
        DEDUPE
    }

    final Query query;
    final int batch;
    final boolean onRocksDb;

    Workload(Query query, int batch, boolean onRocksDb) {
        this.query = query;
        this.batch = batch;
        this.onRocksDb = onRocksDb;
    }

    boolean isSmall() {
        return batch == SMALL_BATCHES.batch;
    }

    String title() {
        return name().toLowerCase(Locale.ROOT).replace('_', ' ');
    }
}
