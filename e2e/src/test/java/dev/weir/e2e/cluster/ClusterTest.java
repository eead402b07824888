package dev.weir.e2e.cluster;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.status.Ledger;
import dev.weir.e2e.Ledgers;
import dev.weir.e2e.Services;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.DuckDb;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Project;
import dev.weir.e2e.services.Scratch;
import dev.weir.e2e.services.Topics;
import dev.weir.e2e.services.Unchecked;
import dev.weir.e2e.services.Wait;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;

/** A test on the real cluster, in a restricted namespace of its own, with the chart installed and Kafka at kafka:9092. */
@ExtendWith(Services.class)
@Timeout(value = 8, unit = TimeUnit.MINUTES)
abstract class ClusterTest {
    static final Cluster SYSTEM = new Cluster("weir-system");
    static final String CHART = Project.ROOT.resolve("charts/weir").toString();
    /** The lock of a test that kills the operator. Those that time it, or read its log, share it. */
    static final String OPERATOR = "operator";

    private static boolean installed;

    final Topics topics = Services.topics();
    final Cluster cluster = Cluster.newNamespace("test");

    private final List<String> clusterWide = new ArrayList<>();

    @BeforeAll
    static synchronized void installTheChart() {
        if (!installed) {
            SYSTEM.apply(
                    "{apiVersion: v1, kind: Namespace, metadata: {name: weir-system, labels: {pod-security.kubernetes.io/enforce: restricted}}}");
            installChart("{}");
            installed = true;
        }
    }

    @BeforeEach
    void nameTheBroker() {
        cluster.expose("kafka", 9092, Services.broker().port());
    }

    @AfterEach
    void removeTheNamespace() {
        clusterWide.forEach(text -> cluster.tryKubectl(text, "delete", "--wait=false", "-f", "-"));
        cluster.kubectl("delete", "namespace", cluster.namespace(), "--wait=false");
        cluster.kubectl("delete", "sp", "--all");
    }

    /** An example that reads a topic of its own, which is not yet created. */
    static PipelineYaml example(String name) {
        return PipelineYaml.example(name).with("""
                source: {kafka: {topic: %s, consumerGroup: null}}
                trigger: {interval: 500ms}
                driver: {resources: {limits: {memory: 1Gi}}}
                """.formatted(Services.uniqueName(name)));
    }

    static List<String> events(int first, int last) {
        return IntStream.rangeClosed(first, last)
                .mapToObj(id -> "{\"eventId\":\"e%d\",\"eventTime\":1700000000}".formatted(id))
                .toList();
    }

    /** Waits for a status of the current generation, and holds every one that it sees to the rules of conditions. */
    JsonNode awaitStatus(String name, Predicate<JsonNode> condition) {
        var last = new AtomicReference<JsonNode>();
        Wait.patiently().untilAsserted(() -> {
            JsonNode resource = cluster.get("sp", name);
            JsonNode status = resource.get("status");
            last.set(status);
            assertThat(status.get("observedGeneration")).isEqualTo(resource.at("/metadata/generation"));
            String conditions = status.get("conditions")
                    .valueStream()
                    .map(each ->
                            each.get("type").asText() + "=" + each.get("status").asText())
                    .sorted()
                    .collect(joining(" "));
            if (!Set.of("Ready=True", "Ready=False Reconciling=True", "Ready=False Stalled=True")
                    .contains(conditions)) {
                throw new IllegalStateException("conditions against the rules: " + status);
            }
            assertThat(condition.test(status)).as(status::toString).isTrue();
        });
        return last.get();
    }

    /** Returns the message that goes with the reason. */
    String awaitReason(String name, String reason) {
        return ready(awaitStatus(
                        name, status -> ready(status).path("reason").asText().equals(reason)))
                .get("message")
                .asText();
    }

    JsonNode awaitRead(String name, long records) {
        return awaitStatus(
                name,
                status -> status.at("/records/read").asLong() == records
                        && status.path("lag").asLong(-1) == 0
                        && ready(status).path("status").asText().equals("True"));
    }

    static JsonNode ready(JsonNode status) {
        return status.get("conditions")
                .valueStream()
                .filter(each -> each.get("type").asText().equals("Ready"))
                .findFirst()
                .orElseThrow();
    }

    void secret(String name, Map<String, String> keys) {
        cluster.apply(Json.write(
                Map.of("apiVersion", "v1", "kind", "Secret", "metadata", Map.of("name", name), "stringData", keys)));
    }

    String podUid(String name) {
        return cluster.get("pod", name + "-driver").at("/metadata/uid").asText();
    }

    List<String> query(PipelineYaml pipeline, String sql) {
        return DuckDb.lines(
                cluster.folderOf(pipeline.name() + "-checkpoint")
                        .resolve(pipeline.spec().at("/sink/parquet/path").asText()),
                sql);
    }

    /** Holds the pipeline "dedupe" to a {@link Load} of so many events: each once in the sink, and once a duplicate. */
    void assertExact(int sent, Function<String, List<String>> sink) {
        JsonNode status = awaitRead("dedupe", 2L * sent);
        assertThat(Json.MAPPER.convertValue(status.get("records"), Ledger.class))
                .isEqualTo(Ledgers.of(sent, sent, 0, 0, 0, 0, sent, 0));
        assertThat(sink.apply("SELECT count(*), count(DISTINCT eventId) FROM output"))
                .containsExactly(sent + " " + sent);
    }

    List<JsonNode> executors() {
        return cluster.list("pod", "app.kubernetes.io/name=weir-executor");
    }

    /** Applies a cluster-wide object, in which NS stands for this test's namespace, until the test ends. */
    void applyToCluster(String yaml) {
        String text = yaml.replace("NS", cluster.namespace());
        cluster.apply(text);
        clusterWide.add(text);
    }

    /** Installs today's chart with these values and no others. */
    static void installChart(String values) {
        Child.output(
                List.of(
                        "helm",
                        "upgrade",
                        "--install",
                        "weir",
                        CHART,
                        "--namespace=weir-system",
                        "--reset-values",
                        "--wait",
                        "--values=-"),
                values);
    }

    String eventReasons() {
        return cluster.kubectl(
                "get",
                "events",
                "--field-selector=involvedObject.kind=StreamPipeline",
                "-o",
                "jsonpath={.items[*].reason}");
    }

    /** The operator pod that holds the lease. */
    static String leader() {
        return SYSTEM.leader();
    }

    static void killContainer(JsonNode pod) {
        signal(pod, "SIGKILL");
    }

    static void signal(JsonNode pod, String signal) {
        Child.output(List.of("ctr", "tasks", "kill", "--signal", signal, Cluster.containerOf(pod)), "");
    }

    /** Runs the command as a plugin of the real kubectl, for someone who may only edit this namespace. */
    String weir(String... arguments) {
        Child.Result result = weirAs("edit", arguments);
        assertThat(result.exitCode()).as(result.out() + result.err()).isZero();
        return result.out();
    }

    /** Returns the user, who has that role in the test's namespace. */
    String userWith(String role) {
        cluster.apply("""
                {apiVersion: rbac.authorization.k8s.io/v1, kind: RoleBinding, metadata: {name: may-%1$s},
                 roleRef: {kind: ClusterRole, name: %1$s}, subjects: [{kind: User, name: may-%1$s}]}""".formatted(role));
        return "may-" + role;
    }

    Child.Result weirAs(String role, String... arguments) {
        String user = userWith(role);
        try (Scratch plugins = Scratch.create("plugins")) {
            Path kubeconfig = plugins.path().resolve("kubeconfig");
            Unchecked.run(() -> {
                JsonNode config = Json.MAPPER.readTree(cluster.kubectl("config", "view", "--raw", "-o", "json"));
                config.withObject("/users/0/user").put("as", user);
                Files.writeString(kubeconfig, config.toString());
            });
            Path runtime = Project.ROOT.resolve("pipeline-runtime");
            Unchecked.run(() -> Files.createSymbolicLink(
                    plugins.path().resolve("kubectl-weir"), runtime.resolve("src/main/sh/weir")));
            List<String> command = new ArrayList<>(List.of(
                    "env",
                    "PATH=" + plugins.path() + ":" + System.getenv("PATH"),
                    "KUBECONFIG=" + kubeconfig,
                    "WEIR_HOME=" + runtime.resolve("target"),
                    "kubectl",
                    "weir"));
            command.addAll(List.of(arguments));
            command.addAll(List.of("-n", cluster.namespace()));
            return Child.run(command, "");
        }
    }
}
