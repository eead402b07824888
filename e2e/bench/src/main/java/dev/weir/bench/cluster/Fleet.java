package dev.weir.bench.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Crd;
import dev.weir.api.status.Health;
import dev.weir.api.status.Reason;
import dev.weir.bench.Footprint;
import dev.weir.e2e.services.ApiServer;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "fleet",
        description =
                "Puts many pipelines on the real API server and operator, with stand-ins for their nodes, volumes and drivers.")
public final class Fleet implements Callable<Integer> {
    private static final int SAMPLES = 5;

    @Option(names = "--sizes", split = ",", description = "The fleets to try, each with a new operator.")
    private List<Integer> sizes = List.of(100, 1000);

    @Option(names = "--memory", description = "The operator's limit in place of the chart's, such as 512Mi.")
    private String memory = "";

    @Option(names = "--rest", description = "For how many seconds the fleet is watched at rest.")
    private int restSeconds = 30;

    /** The batch that each pipeline's status shows while it is Running, or else -1. */
    private final Map<Integer, Long> shown = new ConcurrentHashMap<>();

    @Override
    public Integer call() throws IOException {
        for (int size : sizes) {
            shown.clear();
            try (var installation =
                    Installation.create(memory.isEmpty() ? "" : "operator.resources.limits.memory=" + memory)) {
                measure(installation, size);
            }
        }
        return Health.READY.exitCode();
    }

    private void measure(Installation installation, int size) throws IOException {
        Cluster cluster = installation.cluster();
        ApiServer api = ApiServer.shared();
        String path = "/apis/" + Crd.API_VERSION + "/namespaces/" + cluster.namespace() + "/streampipelines";
        PipelineYaml pipeline = PipelineYaml.example("orders").with(FakeDrivers.SPEC);
        Footprint operator = installation.operator();
        Stream<String> watch = api.watch(path, this::note);
        try (watch;
                var drivers = new FakeDrivers(api, cluster)) {
            Instant began = Instant.now();
            IntStream.range(0, size)
                    .forEach(number -> api.create(
                            path, pipeline.named(FakeDrivers.name(number)).text(cluster.namespace())));
            Installation.report(
                    "%,d pipelines: all have their pod and status %.1f s after the first was created.",
                    size, untilShown(0, size, 0, began));

            Installation.pass(Duration.ofSeconds(10));
            long writes = writes(api, cluster);
            double cpu = operator.cpuSeconds();
            Installation.pass(Duration.ofSeconds(restSeconds));
            Installation.report(
                    "  At rest for %d s: %d writes, %.0f millicores.",
                    restSeconds, writes(api, cluster) - writes, (operator.cpuSeconds() - cpu) * 1000 / restSeconds);

            Installation.report("  One driver's change shows within %.1f s.", slowestChange(drivers, size, 1));
            began = Instant.now();
            drivers.commit(1, 0);
            Installation.report(
                    "  A change of all drivers at once shows within %.1f s.", untilShown(0, size, 1, began));

            int hanging = size / 10;
            drivers.commit(1, hanging);
            untilShown(0, hanging, -1, began);
            Installation.report(
                    "  With %d hanging, one driver's change shows within %.1f s.",
                    hanging, slowestChange(drivers, size, 2));
            Installation.report("  The operator's peak memory: %d MiB.", operator.peakMebibytes());
        }
    }

    private void note(JsonNode resource) {
        JsonNode status = resource.path("status");
        boolean running = status.path("conditions").findValuesAsText("reason").contains(Reason.RUNNING.publicName());
        shown.put(
                FakeDrivers.numberOf(resource.at("/metadata/name").asText()),
                running ? status.path("batchId").asLong(-1) : -1);
    }

    /** Kubernetes writes Events about the stand-ins' claims, so only those about pipelines count. */
    private static long writes(ApiServer api, Cluster cluster) {
        return api.writes("streampipelines|pods|configmaps|persistentvolumeclaims")
                + cluster.kubectl("get", "events", "--field-selector=involvedObject.kind=" + Crd.KIND, "-o", "name")
                        .lines()
                        .count();
    }

    /** The longest wait among the last few drivers, each of which in turn goes on to the batch. */
    private double slowestChange(FakeDrivers drivers, int size, long batch) {
        double slowest = 0;
        for (int number = size - SAMPLES; number < size; number++) {
            Instant began = Instant.now();
            drivers.advance(number);
            slowest = Math.max(slowest, untilShown(number, number + 1, batch, began));
        }
        drivers.advance(-1);
        return slowest;
    }

    private double untilShown(int from, int to, long batch, Instant since) {
        Wait.patiently()
                .atMost(Duration.ofMinutes(10))
                .until(() -> IntStream.range(from, to).allMatch(number -> Objects.equals(shown.get(number), batch)));
        return Installation.secondsSince(since);
    }
}
