package dev.weir.runtime.spark.session;

/** How many tasks this process runs at a time: one for each core, as far as the heap allows. */
public final class Cores {
    private static final long HEAP_PER_CORE = 200 << 20;

    private Cores() {}

    public static int available() {
        Runtime jvm = Runtime.getRuntime();
        return (int) Math.max(1, Math.min(jvm.availableProcessors(), jvm.maxMemory() / HEAP_PER_CORE));
    }
}
