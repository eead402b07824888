package dev.weir.e2e.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.e2e.services.PipelineYaml;
import dev.weir.e2e.services.Wait;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.ResourceAccessMode;
import org.junit.jupiter.api.parallel.ResourceLock;

/** What a cluster's own webhooks, policies and provisioners do to the operator's requests. No driver runs. */
@ResourceLock(value = ClusterTest.OPERATOR, mode = ResourceAccessMode.READ)
class AdmissionIT extends ClusterTest {
    private static final String WEBHOOK = """
            apiVersion: admissionregistration.k8s.io/v1
            kind: ValidatingWebhookConfiguration
            metadata: {name: NS}
            webhooks:
              - name: guard.example.com
                admissionReviewVersions: [v1]
                sideEffects: None
                timeoutSeconds: 5
                failurePolicy: %s
                clientConfig: {url: 'https://127.0.0.1:%d/'}
                namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: NS}}
                rules: [{apiGroups: ["*"], apiVersions: ["*"], operations: [CREATE, UPDATE], resources: [%s]}]
            """;

    private final PipelineYaml tooLarge = example("dedupe").with("driver: {resources: {requests: {cpu: 64}}}");

    @Test
    void aWebhookThatIsDownIsNamedAndWaitedOut() throws IOException {
        int closed;
        try (ServerSocket socket = listen()) {
            closed = socket.getLocalPort();
        }
        applyToCluster(WEBHOOK.formatted("Fail", closed, "pods"));
        awaitRefusalOfPods("guard.example.com");

        cluster.apply(tooLarge);

        assertThat(awaitReason("dedupe", "ApiRefused")).contains("failed calling webhook \"guard.example.com\"");
        cluster.kubectl("delete", "validatingwebhookconfiguration", cluster.namespace());
        awaitReason("dedupe", "Unschedulable");
    }

    @Test
    void aPolicyOfTheClusterIsNoMistakeInTheSpec() {
        applyToCluster(Policies.validating("object.metadata.?labels.?team.hasValue()", "every pod needs a team"));
        awaitRefusalOfPods("every pod needs a team");

        cluster.apply(tooLarge);
        cluster.apply(tooLarge.named("mistaken")
                .with("driver: {podTemplate: {spec: {tolerations: [{key: a, operator: Near}]}}}"));

        assertThat(awaitReason("dedupe", "ApiRefused")).contains("A policy of the cluster", "every pod needs a team");
        assertThat(awaitReason("mistaken", "InvalidSpec")).contains("spec.tolerations[0].operator");
        cluster.kubectl("delete", "validatingadmissionpolicy", cluster.namespace());
        awaitReason("dedupe", "Unschedulable");
    }

    @Test
    void anEditThatArrivesDuringAPassGetsItsOwn() throws IOException {
        try (ServerSocket silent = listen()) {
            // This holds a pass in the middle of writing its status.
            applyToCluster(WEBHOOK.formatted("Ignore", silent.getLocalPort(), "streampipelines/status, secrets"));
            silent.setSoTimeout(100);
            Wait.patiently().ignoreException(SocketTimeoutException.class).until(() -> {
                cluster.tryKubectl(
                        "", "create", "secret", "generic", "probe", "--dry-run=server", "--request-timeout=1s");
                silent.accept().close();
                return true;
            });
            silent.setSoTimeout(60_000);
            cluster.apply(tooLarge.with("suspend: true"));

            Socket pass = silent.accept();
            try (pass) {
                cluster.apply(tooLarge.with("{suspend: true, trigger: {interval: 9s}}"));
            }
        }

        Wait.patiently()
                .atMost(Duration.ofMinutes(1))
                .until(() -> cluster.get("sp", "dedupe")
                                .at("/status/observedGeneration")
                                .asInt()
                        == 2);
    }

    @Test
    void aClaimThatGetsNoVolumeShowsItsOwnEvent() {
        applyToCluster("""
                {apiVersion: storage.k8s.io/v1, kind: StorageClass, metadata: {name: NS},
                 provisioner: disks.example.com, volumeBindingMode: WaitForFirstConsumer}""");

        cluster.apply(example("dedupe").with("checkpoint: {storageClassName: " + cluster.namespace() + "}"));

        assertThat(awaitReason("dedupe", "VolumeUnbound"))
                .contains("dedupe-checkpoint says ExternalProvisioning", "disks.example.com");
    }

    @Test
    void theDefaultRequestForDiskGivesWayToALimitRangeAndTheSpecsOwnDoesNot() {
        cluster.apply(tooLarge.named("before"));
        awaitReason("before", "Unschedulable");
        cluster.apply("""
                {apiVersion: v1, kind: LimitRange, metadata: {name: small},
                 spec: {limits: [{type: Container, default: {ephemeral-storage: 100Mi}}]}}""");
        Wait.patiently()
                .until(() -> cluster.tryKubectl(Policies.PLAIN_POD, "create", "--dry-run=server", "-oyaml", "-f", "-")
                        .out()
                        .contains("100Mi"));

        cluster.apply(tooLarge);
        cluster.apply(tooLarge.named("own").with("driver: {resources: {requests: {ephemeral-storage: 1Gi}}}"));

        awaitReason("dedupe", "Unschedulable");
        assertThat(Stream.of("before-driver", "dedupe-driver"))
                .map(pod -> cluster.get("pod", pod)
                        .at("/spec/containers/0/resources/requests/ephemeral-storage")
                        .asText())
                .containsExactly("1Gi", "100Mi");
        assertThat(awaitReason("own", "InvalidSpec")).contains("ephemeral-storage");
    }

    private void awaitRefusalOfPods(String words) {
        Wait.patiently()
                .until(() -> cluster.tryKubectl(Policies.PLAIN_POD, "create", "--dry-run=server", "-f", "-")
                        .err()
                        .contains(words));
    }

    private static ServerSocket listen() throws IOException {
        return new ServerSocket(0, 5, InetAddress.getLoopbackAddress());
    }
}
