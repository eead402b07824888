package dev.weir.e2e.cluster;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Counts a pipeline's driver processes on the node for as long as it is open, since a process can outlive its pod. */
final class DriverCensus implements AutoCloseable {
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    private final AtomicLong most = new AtomicLong();

    /** The topic tells the pipeline's processes from those of other tests. */
    DriverCensus(String topic) {
        timer.scheduleAtFixedRate(() -> most.accumulateAndGet(count(topic), Math::max), 0, 50, TimeUnit.MILLISECONDS);
    }

    long most() {
        return most.get();
    }

    private static long count(String topic) {
        return ProcessHandle.allProcesses()
                .filter(process -> looksLikeADriver(process) && reads(process, topic))
                // A helper that Java forks looks like Java for a moment.
                .filter(process -> process.parent()
                        .filter(parent -> !looksLikeADriver(parent))
                        .isPresent())
                .count();
    }

    private static boolean reads(ProcessHandle process, String topic) {
        try {
            return Files.readString(Path.of("/proc/" + process.pid() + "/root/etc/weir/pipeline/pipeline.yaml"))
                    .contains(topic);
        } catch (IOException e) {
            return false;
        }
    }

    private static boolean looksLikeADriver(ProcessHandle process) {
        return process.info().commandLine().orElse("").contains("weir-runtime.jar run ");
    }

    @Override
    public void close() {
        timer.shutdownNow();
    }
}
