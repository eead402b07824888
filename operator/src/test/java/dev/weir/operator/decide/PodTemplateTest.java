package dev.weir.operator.decide;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.Json;
import dev.weir.api.status.PodDefaults;
import dev.weir.api.status.Reason;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PodTemplateTest {
    private final World world = new World();

    @Test
    void aTemplateAddsToThePodAndTakesNothingAway() {
        world.edit("""
                driver:
                  podTemplate:
                    metadata: {labels: {team: shop}}
                    spec:
                      serviceAccountName: lake-writer
                      tolerations: [{key: spot, operator: Exists}]
                      securityContext: null
                      volumes: [{name: extra, emptyDir: {}}]
                      containers: [{name: driver, env: [{name: A, value: b}], volumeMounts: [{name: extra, mountPath: /extra}]}]
                """);
        world.settle();

        assertThat(world.pod.getMetadata().getLabels()).containsKeys("team", Identity.LABEL);
        assertThat(world.pod.getSpec().getServiceAccountName()).isEqualTo("lake-writer");
        assertThat(world.pod.getSpec().getSecurityContext().getRunAsNonRoot()).isTrue();
        assertThat(world.pod.getSpec().getContainers()).singleElement().satisfies(driver -> {
            assertThat(driver.getEnv()).anyMatch(variable -> variable.getName().equals("A"));
            assertThat(driver.getVolumeMounts())
                    .extracting(mount -> mount.getMountPath())
                    .contains("/data", "/extra");
        });
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "hostNetwork: true | hostNetwork",
                "serviceAccountName: admin | serviceAccountName",
                "serviceAccount: admin | serviceAccount",
                "automountServiceAccountToken: true | automountServiceAccountToken",
                "nodeName: control-plane | nodeName",
                "priorityClassName: system-node-critical | priorityClassName",
                "securityContext: {runAsUser: 0} | securityContext.runAsUser",
                "volumes: [{name: root, hostPath: {path: /}}] | volumes[0].hostPath",
                "securityContext: {runAsUser: '0'} | securityContext.runAsUser",
                "securityContext: {runAsNonRoot: false} | securityContext.runAsNonRoot",
                "securityContext: {seLinuxOptions: {type: spc_t}} | securityContext.seLinuxOptions",
                "securityContext: {seccompProfile: {type: Unconfined}} | securityContext.seccompProfile",
                "securityContext: {sysctls: [{name: kernel.msgmax, value: '1'}]} | securityContext.sysctls",
                "volumes: [{name: t, projected: {sources: [{serviceAccountToken: {path: t}}]}}] | volumes[0].projected",
                "initContainers: [{name: x, image: y}] | initContainers[0]",
                "containers: [{name: driver, securityContext: {privileged: true}}] | containers[0].securityContext.privileged",
                "containers: [{name: driver, securityContext: {capabilities: {add: [SYS_ADMIN]}}}] | containers[0].securityContext.capabilities",
                "containers: [{name: driver, lifecycle: {preStop: {httpGet: {host: elsewhere, port: 80}}}}] | containers[0].lifecycle",
            })
    void morePowerIsRefusedUnlessTheChartAllowsIt(String wish, String field) {
        world.edit("driver: {podTemplate: {spec: {" + wish + "}}}");
        assertThat(world.settle()).isEqualTo(Reason.INVALID_SPEC);
        assertThat(world.message()).startsWith("spec.driver.podTemplate.spec." + field + ": ");
        assertThat(world.pod).isNull();

        world.policy = new ChartPolicy("image", "Always", PodDefaults.NONE, true, List.of(), Duration.ZERO, World.ROLE);
        assertThat(world.settle()).isEqualTo(Reason.POD_PENDING);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "securityContext: {supplementalGroups: [2000], seLinuxOptions: {level: 's0:c1,c2', type: container_t}}",
                "securityContext: {seccompProfile: {type: Localhost, localhostProfile: weir.json}}",
                "volumes: [{name: vault, csi: {driver: secrets-store.csi.k8s.io}}]",
                "volumes: [{name: both, projected: {sources: [{configMap: {name: a}}, {secret: {name: b}}]}}]",
                "serviceAccountName: lake-writer, volumes: [{name: t, projected: {sources: [{serviceAccountToken: {path: t}}]}}]",
                "initContainers: [{name: x, image: y, securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}}]"
            })
    void whatTheRestrictedLevelAllowsIsAllowed(String wish) {
        world.edit("driver: {podTemplate: {spec: {" + wish + "}}}");

        assertThat(world.settle()).as(world::message).isEqualTo(Reason.POD_PENDING);
    }

    @Test
    void theChartsDefaultsLieUnderTheTemplate() {
        world.chartAdds(
                "{labels: {team: data, tier: a}, tolerations: [{key: data}], priorityClassName: streams, assignedUser: true}");
        world.edit("driver: {podTemplate: {metadata: {labels: {team: shop}}, spec: {tolerations: [{key: spot}]}}}");

        world.settle();

        assertThat(world.pod.getMetadata().getLabels())
                .containsEntry("team", "shop")
                .containsEntry("tier", "a");
        assertThat(world.pod.getSpec().getTolerations())
                .extracting(each -> each.getKey())
                .containsExactly("data", "spot");
        assertThat(world.pod.getSpec().getPriorityClassName()).isEqualTo("streams");
        assertThat(Json.write(world.pod.getSpec().getSecurityContext())).doesNotContain("10001");
        assertThat(world.status.operatorStatus().podDefaults()).isEqualTo(world.policy.podDefaults());
    }

    @Test
    void aMalformedTemplateIsNamed() {
        world.edit("driver: {podTemplate: {spec: {tolerations: everywhere}}}");

        assertThat(world.settle()).isEqualTo(Reason.INVALID_SPEC);
        assertThat(world.message()).contains("wrong type in spec.tolerations");
    }
}
