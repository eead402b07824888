package dev.weir.e2e.demo;

import dev.weir.api.Json;
import dev.weir.api.status.Health;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.KafkaBroker;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Unchecked;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** {@code weir demo}. */
public final class Demo {
    /** How this program calls itself inside the cluster's namespaces, and with a context chosen. */
    private static final String INSIDE = "--inside-cluster";

    private static final String IN_CONTEXT = "--in-context";

    private static final String USAGE = """
            Usage: weir demo [--kubernetes [--context NAME [--push REGISTRY] [--pull-secret FILE] [OPTION...]]]
            Runs the examples against an embedded Kafka.
              --kubernetes         Through the operator, on a real local cluster.
              --context NAME       On a cluster that you have, with a broker in a pod. It removes what it has installed.
              --push REGISTRY      Where the images go. A cluster of kind needs none.
              --pull-secret FILE   A Docker config.json with which the cluster may pull them.
            Further options are those of weir images.""";

    private Demo() {}

    public static void main(String[] arguments) {
        List<String> words = Stream.of(arguments)
                .flatMap(word -> Stream.of(word.startsWith("--") ? word.split("=", 2) : new String[] {word}))
                .toList();
        switch (String.join(" ", words.subList(0, Math.min(2, words.size())))) {
            case "" -> locally();
            case "--kubernetes" -> withCluster();
            case "--kubernetes --context" -> inContext(words.subList(2, words.size()));
            case INSIDE -> ClusterDemo.onTheLocalCluster();
            case IN_CONTEXT + " --context" ->
                System.exit(new VisitingDemo(words.get(2), words.subList(3, words.size())).run());
            case "--help", "-h" -> System.out.println(USAGE);
            default -> refuse();
        }
    }

    private static void refuse() {
        System.err.println(USAGE);
        System.exit(Health.INVALID.exitCode());
    }

    /** A first kubeconfig that names only the context makes kubectl and helm use it, and leaves the user's own as it is. */
    private static void inContext(List<String> options) {
        if (options.isEmpty() || options.get(options.size() - 1).equals("--pull-secret")) {
            refuse();
        }
        Path choice = Unchecked.get(() -> Files.writeString(
                Files.createTempFile("weir-context", ".json"), Json.write(Map.of("current-context", options.get(0)))));
        choice.toFile().deleteOnExit();
        List<String> command = itself(IN_CONTEXT, "--context");
        command.addAll(options);
        var child = new ProcessBuilder(command).inheritIO();
        child.environment()
                .put(
                        "KUBECONFIG",
                        choice
                                + File.pathSeparator
                                + System.getenv()
                                        .getOrDefault("KUBECONFIG", System.getProperty("user.home") + "/.kube/config"));
        Process demo = Unchecked.get(child::start);
        // After Ctrl-C it still needs the context, to clean up.
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            demo.destroy();
            Unchecked.get(demo::waitFor);
        }));
        System.exit(Unchecked.get(demo::waitFor));
    }

    private static List<String> itself(String... arguments) {
        List<String> command = Project.java(
                "-Dweir.root=" + Project.ROOT, "-cp", System.getProperty("java.class.path"), Demo.class.getName());
        command.addAll(List.of(arguments));
        return command;
    }

    private static void locally() {
        System.out.println("Starting Kafka.");
        try (Scratch scratch = Scratch.create("demo");
                KafkaBroker broker = KafkaBroker.start("127.0.0.1");
                var topics = new Topics(broker.bootstrapServers())) {
            for (Example example : Example.all()) {
                example.produce(topics);
                System.out.println(example.heading());
                Path file = example.pipeline()
                        .with("source: {kafka: {bootstrapServers: '" + broker.bootstrapServers() + "'}}")
                        .writeTo(scratch.path());
                Path volume = scratch.path().resolve(example.pipeline().name());
                Child.output(Project.weir("run", file, "--dir", volume, "--once"), "");
                System.out.println(example.output(volume));
                System.out.print(Child.output(Project.weir("status", "--dir", volume), ""));
            }
        }
        System.out.println("\nNext: point an example at your own broker, and try ./weir run examples/orders.yaml");
    }

    /** Leaves the cluster as it found it: a developer's own stays up. */
    private static void withCluster() {
        if (cluster(List.of("running")) != 0) {
            Runtime.getRuntime().addShutdownHook(new Thread(() -> cluster(List.of("down"))));
        }
        List<String> inside = new ArrayList<>(List.of("exec"));
        inside.addAll(itself(INSIDE));
        int code = cluster(List.of("up", "--no-maven"));
        System.exit(code != 0 ? code : cluster(inside));
    }

    private static int cluster(List<String> arguments) {
        List<String> command =
                new ArrayList<>(List.of(Project.ROOT.resolve("e2e/cluster").toString()));
        command.addAll(arguments);
        return Unchecked.get(
                () -> new ProcessBuilder(command).inheritIO().start().waitFor());
    }
}
