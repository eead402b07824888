package dev.weir.bench.speed;

import dev.weir.bench.orders.Customers;
import dev.weir.bench.orders.Feed;
import dev.weir.bench.orders.Orders;
import dev.weir.e2e.services.PipelineYaml;
import java.util.Locale;

/** A path from a topic through a query to a sink. */
enum Workload {
    JSON(Feed.NESTED, Query.APPEND, Target.PARQUET),
    FLAT_JSON(Feed.FLAT, Query.APPEND, Target.PARQUET),
    AVRO(Feed.AVRO, Query.APPEND, Target.PARQUET),
    PROTOBUF(Feed.PROTOBUF, Query.APPEND, Target.PARQUET),
    ONE_PARTITION(Feed.ONE_PARTITION, Query.APPEND, Target.PARQUET),
    AGGREGATE(Feed.NESTED, Query.AGGREGATE, Target.PARQUET),
    DEDUPE_HEAP(Feed.NESTED, Query.DEDUPE, Target.PARQUET),
    DEDUPE_ROCKSDB(Feed.NESTED, Query.DEDUPE, Target.PARQUET),
    DELTA(Feed.NESTED, Query.APPEND, Target.DELTA),
    ICEBERG(Feed.NESTED, Query.APPEND, Target.ICEBERG),
    KAFKA(Feed.NESTED, Query.APPEND, Target.KAFKA),
    POSTGRESQL(Feed.NESTED, Query.APPEND, Target.POSTGRESQL),
    UPSERT(Feed.CHANGES, Query.UPSERT, Target.DELTA),
    /** As {@link #JSON}, where each order gets two columns of one of the {@link Customers}. */
    LOOKUP(Feed.NESTED, Query.LOOKUP, Target.PARQUET),
    /** On a short topic of its own, for the cost of one batch and of the start. */
    SMALL_BATCHES(Feed.FLAT, Query.AGGREGATE, Target.PARQUET),
    SMALL_BATCHES_ROCKSDB(Feed.FLAT, Query.AGGREGATE, Target.PARQUET);

    /** The watermark's delay. A window is one minute long. */
    static final int DELAY_MINUTES = 10;

    enum Query {
        APPEND,
        LOOKUP,
        AGGREGATE,
        DEDUPE,
        UPSERT
    }

    enum Target {
        PARQUET,
        DELTA,
        /** With no catalog, and with Iceberg's default compression. */
        ICEBERG,
        KAFKA,
        POSTGRESQL
    }

    final Feed feed;
    final Query query;
    final Target target;

    Workload(Feed feed, Query query, Target target) {
        this.feed = feed;
        this.query = query;
        this.target = target;
    }

    boolean isSmall() {
        return this == SMALL_BATCHES || this == SMALL_BATCHES_ROCKSDB;
    }

    boolean needsDatabase() {
        return target == Target.POSTGRESQL || query == Query.LOOKUP;
    }

    boolean isOnRocksDb() {
        return this == DEDUPE_ROCKSDB || this == SMALL_BATCHES_ROCKSDB;
    }

    /** In records. No batch of Weir's upserts has more than 200,000. */
    int batch() {
        return isSmall() ? 1_000 : query == Query.UPSERT ? 200_000 : 500_000;
    }

    /** Its sink is Parquet, until edited. */
    PipelineYaml pipeline(Orders orders) {
        String watermark = "watermark: {column: eventTime, delay: " + DELAY_MINUTES + "m}";
        return orders.pipeline("orders")
                .with("{trigger: {maxRecords: %d}, state: {store: %s}}"
                        .formatted(batch(), isOnRocksDb() ? "rocksdb" : "memory"))
                .with(
                        switch (query) {
                            case APPEND, LOOKUP -> "mode: append";
                            case UPSERT -> "{mode: upsert, upsert: {keys: [userId]}, state: null}";
                            case DEDUPE -> "{mode: dedupe, dedupe: {keys: [eventId]}, " + watermark + "}";
                            case AGGREGATE ->
                                "{mode: aggregate, aggregate: {window: {size: 1m}, groupBy: [restaurant], metrics: ['count(*) AS orders', 'sum(amount) AS revenue']}, "
                                        + watermark + "}";
                        });
    }

    String title() {
        return name().toLowerCase(Locale.ROOT).replace('_', ' ');
    }
}
