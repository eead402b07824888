package dev.weir.runtime.spark.state;

import com.sun.management.OperatingSystemMXBean;
import dev.weir.api.spec.StateSpec;
import dev.weir.runtime.spark.Trees;
import java.lang.management.ManagementFactory;
import java.util.Map;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.DeduplicateWithinWatermark;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.streaming.state.HDFSBackedStateStoreProvider;
import org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider;

/** Fits the state stores to the query, and to the memory of the pods that hold them. */
public final class StateSettings {
    public static final String PREFIX = "spark.sql.streaming.stateStore.";

    /** What the JVM needs outside its heap, for classes, compiled code and threads. */
    private static final long JAVA_MEBIBYTES = 380;

    private StateSettings() {}

    public static void chooseStore(SparkSession spark, StateSpec spec) {
        spark.conf()
                .set(
                        DelegatingStateStoreProvider.DELEGATE,
                        switch (spec.store()) {
                            case ROCKSDB -> RocksDBStateStoreProvider.class.getName();
                            case MEMORY -> HDFSBackedStateStoreProvider.class.getName();
                        });
        spark.conf().set(PREFIX + "providerClass", DelegatingStateStoreProvider.class.getName());
    }

    /**
     * Gives each RocksDB store a fixed share of memory, unless the spec sets one. RocksDB's shared budget would fail
     * tasks when it is tight.
     */
    public static void divideMemory(SparkSession spark, int partitions) {
        SparkConf context = spark.sparkContext().conf();
        long offHeap = context.contains("spark.executor.memoryOverhead")
                ? context.getSizeAsMb("spark.executor.memoryOverhead")
                : (ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class)
                                        .getTotalMemorySize()
                                - Runtime.getRuntime().maxMemory())
                        >> 20;
        long share =
                (offHeap - JAVA_MEBIBYTES) / Math.max(1, partitions / context.getInt("spark.executor.instances", 1));
        // Two write buffers and the cache leave a quarter for indexes and filters.
        long quarter = Math.max(2, Math.min(64, share / 4));
        Map.of("writeBufferSizeMB", quarter, "maxWriteBufferNumber", 2L, "blockCacheSizeMB", quarter)
                .forEach((name, value) -> {
                    if (!spark.conf().contains(PREFIX + "rocksdb." + name)
                            && !context.contains(PREFIX + "rocksdb." + name)) {
                        spark.conf().set(PREFIX + "rocksdb." + name, value);
                    }
                });
    }

    /** RocksDB need not count the rows of a query whose only state is dedupe keys, as {@link DedupeStore} does that. */
    public static void skipRowCountForDedupe(SparkSession spark, LogicalPlan plan) {
        if (Trees.nodes(plan).anyMatch(DeduplicateWithinWatermark.class::isInstance)
                && Trees.nodes(plan).noneMatch(Aggregate.class::isInstance)) {

            spark.conf().set(PREFIX + "rocksdb.trackTotalNumberOfRows", false);
        }
    }

    /** Puts Spark's own provider into an entry of the offset log, so that plain Spark can read the checkpoint. */
    public static String withSparksProvider(SparkSession spark, String metadata) {
        return metadata.replace(
                DelegatingStateStoreProvider.class.getName(), spark.conf().get(DelegatingStateStoreProvider.DELEGATE));
    }
}
