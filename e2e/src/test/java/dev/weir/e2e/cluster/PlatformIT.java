package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.e2e.LongForm;
import dev.weir.e2e.MskLogin;
import dev.weir.e2e.Services;
import dev.weir.e2e.TokenServer;
import dev.weir.e2e.services.Child;
import dev.weir.e2e.services.Cluster;
import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** Clusters that a platform team has shaped, and the chart's values for them. */
@Isolated("It changes the chart")
class PlatformIT extends ClusterTest {
    private static final String ASSIGNED_USER = "1000680000";

    /** A proxy that comes first and ignores SIGTERM, an init container that is root, and a user id as OpenShift gives it. */
    private static final String MESH_AND_USER = """
            [JSONPatch{op: 'add', path: '/spec/containers/0', value: Object.spec.containers{name: 'proxy', image: 'localhost/mesh:1',
               command: ['sh', '-c', 'trap "" TERM; sleep 9999'],
               securityContext: Object.spec.containers.securityContext{allowPrivilegeEscalation: false}}},
             JSONPatch{op: 'add', path: '/spec/initContainers', value: [Object.spec.initContainers{name: 'redirect', image: 'localhost/mesh:1',
               command: ['true'], securityContext: Object.spec.initContainers.securityContext{runAsUser: 0, runAsNonRoot: false,
               capabilities: Object.spec.initContainers.securityContext.capabilities{add: ['NET_ADMIN', 'NET_RAW']}}}]}]
            + (has(object.spec.securityContext.runAsUser) ? [] : [
             JSONPatch{op: 'add', path: '/spec/securityContext/runAsUser', value: %1$s},
             JSONPatch{op: 'add', path: '/spec/securityContext/fsGroup', value: %1$s}])
            """.formatted(ASSIGNED_USER);

    @AfterAll
    static void installThePlainChart() {
        installChart("{}");
    }

    @Test
    void aPipelineWithExecutorsRunsInAMeshUnderAnAssignedUserWithTheChartsDefaults() throws IOException {
        installChart("""
                imagePullSecrets: [registry]
                operator: {podAnnotations: {mesh/inject: enabled}, env: [{name: TZ, value: UTC}]}
                runtime: {assignedUser: true, podLabels: {team: data}, tolerations: [{key: streams, operator: Exists}]}
                executors: {meshInitImages: [localhost/mesh]}
                """);
        assertThat(SYSTEM.get("deployment", "weir-operator")
                        .at("/spec/template")
                        .toString())
                .contains("mesh/inject", "\"TZ\"");
        String anyImageWithAShell = SYSTEM.get("deployment", "weir-operator")
                .at("/spec/template/spec/containers/0/image")
                .asText();
        Child.output(List.of("ctr", "images", "tag", "--force", anyImageWithAShell, "localhost/mesh:1"), "");
        cluster.kubectl("label", "namespace", cluster.namespace(), "pod-security.kubernetes.io/enforce-");
        applyToCluster(Policies.mutating(MESH_AND_USER));
        applyToCluster(Policies.validating(
                "object.spec.securityContext.runAsUser == %s && object.metadata.labels.team == 'data'"
                                .formatted(ASSIGNED_USER)
                        + " && object.spec.imagePullSecrets[0].name == 'registry' && object.spec.tolerations.exists(each, each.key == 'streams')",
                "not as the platform wants it"));
        Wait.patiently()
                .until(() -> cluster.tryKubectl(Policies.PLAIN_POD, "create", "--dry-run=server", "-f", "-")
                        .err()
                        .contains("denied"));
        Path produced = producersFile();
        Map<String, Object> before = Files.readAttributes(produced, "unix:gid,mode");
        PipelineYaml pipeline = example("dedupe").with("""
                source: {kafka: null, files: {claimName: producer, path: .}}
                executors: {count: 1, resources: {requests: {cpu: 100m}, limits: {memory: 1Gi}}}
                driver: {podTemplate: {spec: {securityContext: {supplementalGroups: [2000]}}}}
                """);

        cluster.apply(pipeline);

        awaitStatus("dedupe", status -> status.at("/records/written").asInt() == 3);
        assertThat(executors())
                .singleElement()
                .satisfies(pod ->
                        assertThat(pod.at("/spec/containers/0/name").asText()).isEqualTo("proxy"));
        assertThat(Files.readAttributes(produced, "unix:gid,mode")).isEqualTo(before);

        cluster.kubectl("annotate", "serviceaccount", "dedupe-weir-driver", "cloud/role=writer");
        String pod = podUid("dedupe");
        killContainer(cluster.get("pod", "dedupe-driver"));
        // The proxy alone would hold the pod for the two minutes of its grace period.
        Wait.patiently()
                .atMost(Duration.ofSeconds(90))
                .until(() -> !Set.of("", pod).contains(podUid("dedupe")));
        assertThat(cluster.get("serviceaccount", "dedupe-weir-driver")
                        .at("/metadata/annotations/cloud~1role")
                        .asText())
                .isEqualTo("writer");

        cluster.apply(pipeline.with("suspend: true"));
        awaitReason("dedupe", "Suspended");
        assertThat(weir("dead-letters", "dedupe")).contains("not json");

        assertThat(driverMayCreatePods()).isTrue();
        installChart("executors: {enabled: false}");
        assertThat(driverMayCreatePods()).isFalse();
    }

    @LongForm
    @Test
    void aWatchedNamespaceThatIsDeletedStopsNoOther() {
        Cluster doomed = Cluster.newNamespace("doomed");
        installChart("watchNamespaces: [%s, %s]".formatted(cluster.namespace(), doomed.namespace()));

        doomed.kubectl("delete", "namespace", doomed.namespace());
        cluster.apply(example("dedupe").with("suspend: true"));
        awaitReason("dedupe", "Suspended");
        SYSTEM.kubectl("delete", "pods", "--all");

        cluster.apply(example("dedupe").with("driver: {resources: {requests: {cpu: 64}}}"));
        awaitReason("dedupe", "Unschedulable");
        assertThat(SYSTEM.kubectl("logs", leader())).contains(doomed.namespace() + " is not served");
    }

    @LongForm
    @Test
    void aDriverThatFillsItsNodesDiskIsToldSoAndPaused() {
        installChart("{}");
        PipelineYaml pipeline = example("dedupe").with("driver: {resources: {limits: {ephemeral-storage: 1Mi}}}");
        topics.create(pipeline.topic(), 1);
        topics.send(pipeline.topic(), events(1, 10));

        cluster.apply(pipeline);

        JsonNode driver = awaitStatus(
                        "dedupe",
                        status -> status.at("/driver/lastRestartCause").isTextual())
                .get("driver");
        assertThat(driver.get("lastRestartCause").asText() + " " + driver.get("failures"))
                .isEqualTo("OutOfDisk 1");
    }

    @LongForm
    @Test
    void theStandbyTakesOverWhenTheLeadersNodeDies() {
        var worker = new Worker(1);
        worker.start();
        installChart("""
                operator:
                  replicas: 2
                  tolerations: [{key: weir.dev/worker, operator: Exists}]
                  affinity:
                    podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: kubernetes.io/hostname,
                      matchLabelKeys: [pod-template-hash], labelSelector: {matchLabels: {app.kubernetes.io/name: weir-operator}}}]}
                    nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [
                      {matchExpressions: [{key: kubernetes.io/hostname, operator: In, values: [node, worker-1]}]}]}}
                """);
        Wait.patiently().pollInterval(Duration.ofSeconds(1)).until(() -> {
            String pod = leader();
            if (!pod.isEmpty() && nodeOfLeader().equals("node")) {
                SYSTEM.kubectl("delete", "pod", pod, "--ignore-not-found");
            }
            return nodeOfLeader().equals(worker.name());
        });
        SYSTEM.kubectl("rollout", "status", "deployment/weir-operator");
        PipelineYaml pipeline = example("dedupe");
        topics.create(pipeline.topic(), 2);
        try (var load = new Load(pipeline.topic())) {
            cluster.apply(pipeline);
            long batch = awaitStatus("dedupe", status -> status.path("batchId").asLong() > 1)
                    .get("batchId")
                    .asLong();
            String pod = podUid("dedupe");

            worker.order("kill");

            Wait.patiently().until(() -> nodeOfLeader().equals("node"));
            awaitStatus("dedupe", status -> status.path("batchId").asLong() > batch + 5);
            assertThat(podUid("dedupe")).isEqualTo(pod);
            killContainer(cluster.get("pod", "dedupe-driver"));
            awaitStatus("dedupe", status -> status.at("/driver/restarts").asInt() == 1);
            assertExact(load.stop(), sql -> query(pipeline, sql));
        } finally {
            worker.start();
        }
    }

    @LongForm
    @Test
    void theOperatorAsksForTheLagAsThePipelineAndOnlyWhereTheChartAllows() {
        try (var listed = new TokenServer(Duration.ofHours(1), "kafka");
                var other = new TokenServer(Duration.ofHours(1), "kafka")) {
            installChart("""
                    operator:
                      tokenUrls: ['%s']
                      takeAccountRoles: true
                      env: [{name: AWS_REGION, value: eu-west-1}, {name: AWS_ENDPOINT_URL_STS, value: '%s'}]
                    podTemplates: {serviceAccounts: [reader]}
                    """.formatted(listed.url("/token"), listed.url("/sts")));
            cluster.apply(
                    "{apiVersion: v1, kind: ServiceAccount, metadata: {name: reader, annotations: {eks.amazonaws.com/role-arn: 'arn:aws:iam::1:role/reader'}}}");
            secret("app", TokenServer.CLIENT);
            secret("identity", MskLogin.KEYS);
            PipelineYaml base = example("dedupe")
                    .with("source: {kafka: {bootstrapServers: '%s:%d'}}"
                            .formatted(Services.HOST, Services.secure().cloud));
            String oauth =
                    "source: {kafka: {sasl: {mechanism: OAUTHBEARER, credentialsSecret: app, oauth: {tokenUrl: '%s'}}}}";
            List<PipelineYaml> pipelines = List.of(
                    base.named("other").with(oauth.formatted(other.url("/token"))),
                    base.named("listed").with(oauth.formatted(listed.url("/token"))),
                    base.named("amazon").with("""
                            source: {kafka: {sasl: {mechanism: AWS_MSK_IAM}}}
                            driver: {podTemplate: {spec: {serviceAccountName: reader, containers: [{name: driver,
                              env: [{name: AWS_REGION, value: eu-west-1}], envFrom: [{secretRef: {name: identity}}]}]}}}
                            """));
            topics.create(base.topic(), 1);
            topics.send(base.topic(), events(1, 3));
            pipelines.forEach(cluster::apply);
            for (PipelineYaml pipeline : pipelines) {
                awaitRead(pipeline.name(), 3);
                cluster.apply(pipeline.with("suspend: true"));
                awaitReason(pipeline.name(), "Suspended");
            }

            topics.send(base.topic(), events(4, 10));

            Stream.of("listed", "amazon")
                    .forEach(name ->
                            awaitStatus(name, status -> status.path("lag").asLong() == 7));
            assertThat(listed.requests)
                    .as("the driver's token, and the operator's token and role")
                    .hasSize(3)
                    .anyMatch(form -> form.contains("RoleArn=arn:aws:iam::1:role/reader&WebIdentityToken=ey"));
            assertThat(SYSTEM.kubectl("logs", leader()))
                    .contains(other.url("/token") + " is not in the chart's operator.tokenUrls");
            assertThat(other.requests).as("the driver's token").hasSize(1);
        }
    }

    private static String nodeOfLeader() {
        String pod = leader();
        return pod.isEmpty() ? "" : SYSTEM.get("pod", pod).at("/spec/nodeName").asText();
    }

    private boolean driverMayCreatePods() {
        return cluster.tryKubectl(
                                "",
                                "auth",
                                "can-i",
                                "create",
                                "pods",
                                "--as=system:serviceaccount:" + cluster.namespace() + ":dedupe-weir-driver")
                        .exitCode()
                == 0;
    }

    /** A file that only its group may read, on the claim "producer". */
    private Path producersFile() throws IOException {
        Path folder =
                Files.createDirectories(Path.of(System.getenv("WEIR_CLUSTER_STATE"), "volumes", cluster.namespace()));
        Path file = Files.writeString(folder.resolve("1.json"), String.join("\n", events(1, 3)) + "\nnot json\n");
        Files.setAttribute(file, "unix:gid", 2000);
        Files.setAttribute(file, "unix:mode", 0640);
        applyToCluster("""
                apiVersion: v1
                kind: PersistentVolume
                metadata: {name: NS}
                spec:
                  capacity: {storage: 1Gi}
                  accessModes: [ReadWriteOnce]
                  local: {path: %s}
                  nodeAffinity: {required: {nodeSelectorTerms: [{matchExpressions: [{key: kubernetes.io/hostname, operator: Exists}]}]}}
                ---
                apiVersion: v1
                kind: PersistentVolumeClaim
                metadata: {name: producer}
                spec: {storageClassName: "", volumeName: NS, accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}
                """.formatted(folder));
        return file;
    }
}
