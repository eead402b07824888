package dev.weir.bench;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** What a process uses, as the kernel counts it. */
public record Footprint(long pid) {
    private static final int TICKS_PER_SECOND = 100;

    public static Footprint of(JsonNode pod) {
        String container = Cluster.containerOf(pod);
        return new Footprint(Child.output(List.of("ctr", "tasks", "list"), "")
                .lines()
                .filter(line -> line.startsWith(container))
                .mapToLong(line -> Long.parseLong(line.split(" +", -1)[1]))
                .findFirst()
                .orElseThrow());
    }

    public long mebibytes() {
        return status("VmRSS:") >> 10;
    }

    public long peakMebibytes() {
        return status("VmHWM:") >> 10;
    }

    /** The kernel can take back mapped files, so they do not end a pod. */
    public String peak() {
        return peakMebibytes() + " MiB at the peak, with " + (status("RssFile:") >> 10) + " in mapped files";
    }

    public double cpuSeconds() {
        String[] fields = read("stat").split(" ", -1);
        return (double) (Long.parseLong(fields[13]) + Long.parseLong(fields[14])) / TICKS_PER_SECOND;
    }

    public double startedSecondsAfterBoot() {
        return (double) Long.parseLong(read("stat").split(" ", -1)[21]) / TICKS_PER_SECOND;
    }

    private long status(String field) {
        return read("status")
                .lines()
                .filter(line -> line.startsWith(field))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                .findFirst()
                .orElseThrow();
    }

    private String read(String file) {
        return Unchecked.get(() -> Files.readString(Path.of("/proc", Long.toString(pid), file)));
    }
}
