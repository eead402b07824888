package dev.weir.e2e.demo;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Wait;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;

/** The examples as they are, through helm, kubectl and the operator. */
final class ClusterDemo {
    private ClusterDemo() {}

    static void onTheLocalCluster() {
        System.out.println("Starting Kafka.");
        Cluster cluster = Cluster.newNamespace("demo");
        try (KafkaBroker broker = KafkaBroker.start(Cluster.nodeAddress());
                var topics = new Topics(broker.bootstrapServers())) {
            cluster.expose("kafka", 9092, broker.port());
            System.out.println("\n$ helm install weir charts/weir --wait");
            System.out.print(new Cluster("default")
                    .helm(
                            "upgrade",
                            "--install",
                            "weir",
                            Project.ROOT.resolve("charts/weir").toString(),
                            "--wait"));
            runExamples(cluster, topics, Example.all(), name -> cluster.folderOf(name + "-checkpoint"));
        } finally {
            cluster.kubectl("delete", "namespace", cluster.namespace());
        }
    }

    /** The function gives a folder with what is on a pipeline's volume. */
    static void runExamples(Cluster cluster, Topics topics, List<Example> examples, Function<String, Path> volumeOf) {
        for (Example example : examples) {
            example.produce(topics);
            String file = "examples/" + example.pipeline().name() + ".yaml";
            System.out.println("\n$ kubectl apply -f " + file);
            System.out.print(
                    cluster.kubectl("apply", "-f", Project.ROOT.resolve(file).toString()));
        }
        show(cluster, "wait", "sp", "--all", "--for=condition=Ready", "--timeout=280s");
        for (Example example : examples) {
            String name = example.pipeline().name();
            Wait.patiently()
                    .pollInterval(Duration.ofSeconds(1))
                    .until(() -> isSettled(Json.MAPPER.readTree(cluster.kubectl("get", "sp", name, "-o", "json"))));
            System.out.println(example.heading());
            System.out.print(example.output(volumeOf.apply(name)));
        }
        show(cluster, "get", "sp");
        show(cluster, "get", "pods,pvc");
    }

    /** An aggregate emits its closed windows in the batch after the one that read the input. */
    private static boolean isSettled(JsonNode pipeline) {
        return pipeline.at("/status/lag").asLong(-1) == 0
                && pipeline.at("/status/records/written").asLong() > 0;
    }

    private static void show(Cluster cluster, String... arguments) {
        System.out.println("\n$ kubectl " + String.join(" ", arguments));
        System.out.print(cluster.kubectl(arguments));
    }
}
