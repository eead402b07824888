package dev.weir.e2e.demo;

import static java.util.stream.Collectors.joining;

import dev.weir.api.DriverContract;
import dev.weir.api.Json;
import dev.weir.api.status.Health;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Unchecked;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.stream.Stream;

/** The demo on a cluster of the user's, in the current context. All of it lives in one namespace, but for the CRD. */
final class VisitingDemo {
    /** Two drivers fit on a laptop's cluster. */
    private static final Set<String> EXAMPLES = Set.of("orders", "dedupe");

    private static final String CRD = "customresourcedefinition/streampipelines.weir.dev";
    private static final String PULL_SECRET = "registry";

    private final String context;
    private final List<String> imageOptions;
    private final Optional<String> registry;
    private final Optional<String> pullSecret;
    private final Deque<Runnable> undo = new ConcurrentLinkedDeque<>();

    VisitingDemo(String context, List<String> options) {
        this.context = context;
        this.imageOptions = new ArrayList<>(options);
        this.registry = valueOf("--push", options).map(name -> name.replaceFirst("/+$", ""));
        this.pullSecret = valueOf("--pull-secret", options);
        pullSecret.ifPresent(file -> imageOptions
                .subList(options.indexOf("--pull-secret"), options.indexOf("--pull-secret") + 2)
                .clear());
    }

    private static Optional<String> valueOf(String option, List<String> options) {
        return options.stream().dropWhile(word -> !word.equals(option)).skip(1).findFirst();
    }

    /** Returns the exit code. */
    int run() {
        if (registry.isEmpty() && !context.startsWith("kind-")) {
            System.err.println("weir demo: the cluster of " + context
                    + " must pull the images from somewhere; add --push REGISTRY.");
            return Health.INVALID.exitCode();
        }
        Runtime.getRuntime().addShutdownHook(new Thread(() -> undo.forEach(Runnable::run)));
        try {
            String architectures = new Cluster("default")
                    .kubectl("get", "nodes", "-o", "jsonpath={.items[*].status.nodeInfo.architecture}");
            String tag = "demo-" + Instant.now().getEpochSecond();
            int built = buildImages(
                    tag, Stream.of(architectures.split(" ")).distinct().collect(joining(",")));
            if (built == 0) {
                runIn(Cluster.newNamespace("weir-demo"), tag);
            }
            return built;
        } catch (RuntimeException e) {
            System.err.println("weir demo: " + e.getMessage());
            return 1;
        }
    }

    private int buildImages(String tag, String architectures) {
        List<String> command = Project.java(
                "-Dweir.root=" + Project.ROOT,
                "-jar",
                Project.ROOT.resolve("images/target/weir-images.jar").toString(),
                "--only=operator,runtime,broker",
                "--tag=" + tag,
                "--arch=" + architectures);
        command.addAll(imageOptions);
        if (registry.isEmpty()) {
            command.add("--kind=" + context.substring("kind-".length()));
        }
        return Unchecked.get(
                () -> new ProcessBuilder(command).inheritIO().start().waitFor());
    }

    private void runIn(Cluster cluster, String tag) {
        undo.push(() -> {
            System.out.println("\nRemoving the namespace " + cluster.namespace() + ".");
            cluster.kubectl("delete", "namespace", cluster.namespace());
        });
        pullSecret.ifPresent(file -> cluster.kubectl(
                "create",
                "secret",
                "generic",
                PULL_SECRET,
                "--type=kubernetes.io/dockerconfigjson",
                "--from-file=.dockerconfigjson=" + file));
        installWeir(cluster, tag);
        System.out.println("\nStarting Kafka in a pod.");
        String image = registry.map(name -> name + "/weir-").orElse("localhost/weir/") + "broker:" + tag;
        try (Scratch copies = Scratch.create("demo");
                var broker = new BrokerPod(cluster, image, pullSecret.map(file -> PULL_SECRET));
                var topics = new Topics(broker.bootstrapServers())) {
            List<Example> examples = Example.all().stream()
                    .filter(example -> EXAMPLES.contains(example.pipeline().name()))
                    .toList();
            ClusterDemo.runExamples(cluster, topics, examples, name -> {
                Path copy = copies.path().resolve(name);
                cluster.kubectl(
                        "cp",
                        "--container=driver",
                        DriverContract.podName(name) + ":" + DriverContract.VOLUME_PATH,
                        copy.toString());
                return copy;
            });
        } catch (RuntimeException e) {
            System.err.print(
                    cluster.tryKubectl("", "get", "sp,pods,pvc", "-o", "wide").out());
            throw e;
        }
    }

    private void installWeir(Cluster cluster, String tag) {
        boolean servedAlready = cluster.kubectl(
                        "get",
                        "deployments",
                        "--all-namespaces",
                        "-l",
                        "app.kubernetes.io/name=weir-operator",
                        "-o",
                        "jsonpath={range .items[*]}[{.spec.template.spec.containers[*].env[?(@.name=='WEIR_NAMESPACES')].value}]{end}")
                .contains("[]");
        if (servedAlready) {
            System.out.println("\nThe cluster's own Weir serves every namespace, so the demo uses that.");
            return;
        }
        boolean hadCrd =
                !cluster.kubectl("get", CRD, "--ignore-not-found", "-o", "name").isBlank();
        if (!hadCrd) {
            undo.addLast(() -> {
                if (cluster.tryKubectl("", "get", "sp", "--all-namespaces", "-o", "name")
                        .out()
                        .isBlank()) {
                    cluster.kubectl("delete", CRD, "--ignore-not-found");
                }
            });
        }
        List<String> install = List.of(
                "install",
                "weir",
                Project.ROOT.resolve("charts/weir").toString(),
                "--wait",
                "--set",
                "watchNamespaces={%s},executors.enabled=false,crd.install=%s".formatted(cluster.namespace(), !hadCrd),
                "--set",
                "operator.image.tag=%1$s,runtime.image.tag=%1$s,registry=%2$s".formatted(tag, registry.orElse("")),
                "--set-json",
                "imagePullSecrets="
                        + Json.write(
                                pullSecret.map(file -> PULL_SECRET).stream().toList()));
        System.out.println("\n$ helm " + String.join(" ", install));
        cluster.helm(install.toArray(String[]::new));
    }
}
