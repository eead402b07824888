package dev.weir.bench;

import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.DoubleStream;

/** What the benchmarks share. */
public final class Runs {
    /** The same for every contender. */
    public static final List<String> HEAP = List.of("-Xms3g", "-Xmx3g");

    private Runs() {}

    /** Runs a pipeline to the end of its input, through the launcher that users have. */
    public static List<String> weir(PipelineYaml pipeline, Path directory, List<String> options) {
        return untilStopped(pipeline.with("trigger: {once: true}"), directory, options);
    }

    public static List<String> untilStopped(PipelineYaml pipeline, Path directory, List<String> options) {
        return weirOf(Project.ROOT, pipeline, directory, options);
    }

    /** The checkout must have been built. */
    public static List<String> weirOf(Path checkout, PipelineYaml pipeline, Path directory, List<String> options) {
        return List.of(
                "env",
                "JAVA_OPTS=" + String.join(" ", options),
                "WEIR_HOME=" + checkout.resolve("pipeline-runtime/target"),
                checkout.resolve("pipeline-runtime/src/main/sh/weir").toString(),
                "run",
                pipeline.writeTo(directory).toString(),
                "--dir",
                directory.toString());
    }

    /** Or a run's first fsync would pay for the files that the last one wrote and removed. */
    public static void sync() {
        Child.output(List.of("sync"), "", Duration.ofMinutes(10));
    }

    public static double median(DoubleStream values) {
        double[] sorted = values.sorted().toArray();
        return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }

    public static double seconds(Instant from, Instant to) {
        return Duration.between(from, to).toNanos() / 1e9;
    }
}
