package dev.weir.runtime.spark.session;

/** How many tasks this process runs at a time: one for each core, as far as the heap allows. */
public final class Cores {
    private static final long HEAP_PER_CORE = 200 << 20;

    private static final int TABLES_PER_CORE = 4;
    private static final int MAX_TABLES_AT_ONCE = 16;

    private Cores() {}

    public static int available() {
        Runtime jvm = Runtime.getRuntime();
        return (int) Math.max(1, Math.min(jvm.availableProcessors(), jvm.maxMemory() / HEAP_PER_CORE));
    }

    /** How many of a pipeline's tables run a batch at a time. Much of a small batch is a wait for the sink, so this exceeds the cores. */
    public static int tablesAtOnce() {
        return Math.min(MAX_TABLES_AT_ONCE, TABLES_PER_CORE * available());
    }
}
