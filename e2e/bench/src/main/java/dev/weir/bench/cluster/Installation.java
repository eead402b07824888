package dev.weir.bench.cluster;

import dev.weir.bench.Footprint;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Wait;
import dev.weir.runtime.engine.StopSignal;
import java.time.Duration;
import java.time.Instant;
import java.util.Locale;

/** The chart, unless one is installed already, and a namespace for the pipelines. */
record Installation(Cluster cluster, boolean isOwn) implements AutoCloseable {
    private static final Cluster SYSTEM = new Cluster("weir-system");

    static Installation create() {
        return create("");
    }

    /** The values are in the form of Helm's {@code --set}. */
    static Installation create(String values) {
        boolean isOwn = SYSTEM.helm("list", "--short").isBlank();
        if (isOwn) {
            SYSTEM.helm(
                    "install",
                    "weir",
                    Project.ROOT.resolve("charts/weir").toString(),
                    "--create-namespace",
                    "--wait",
                    "--set=" + values);
        }
        Wait.patiently()
                .until(() -> !SYSTEM.leader().isEmpty()
                        && !SYSTEM.get("pod", SYSTEM.leader()).isMissingNode());
        return new Installation(Cluster.newNamespace("bench"), isOwn);
    }

    Footprint operator() {
        return Footprint.of(SYSTEM.get("pod", SYSTEM.leader()));
    }

    /** Lets time pass, where that is what is being measured. */
    static void pass(Duration time) {
        new StopSignal().await(time);
    }

    static double secondsSince(Instant start) {
        return Duration.between(start, Instant.now()).toMillis() / 1000.0;
    }

    static void report(String format, Object... figures) {
        System.out.println(String.format(Locale.ROOT, format, figures));
    }

    @Override
    public void close() {
        if (isOwn) {
            SYSTEM.helm("uninstall", "weir", "--wait");
        }
        cluster.kubectl("delete", "namespace", cluster.namespace(), "--wait=false");
    }
}
