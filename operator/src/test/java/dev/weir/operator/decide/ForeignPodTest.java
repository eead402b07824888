package dev.weir.operator.decide;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Tables;
import dev.weir.operator.model.Action;
import dev.weir.operator.model.ApiRefusal;
import dev.weir.operator.model.Identity;
import dev.weir.operator.model.Poll;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.ContainerStateBuilder;
import io.fabric8.kubernetes.api.model.ContainerStatusBuilder;
import io.fabric8.kubernetes.api.model.PodCondition;
import io.fabric8.kubernetes.api.model.PodConditionBuilder;
import io.fabric8.kubernetes.api.model.PodStatusBuilder;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Pods as meshes, restores, nodes and provisioners leave them. */
class ForeignPodTest {
    private final World world = World.withRunningDriver(Progress.UNKNOWN);

    @Test
    void aDriverThatEndsBesideASidecarIsRestartedWithoutWaitingForIt() {
        world.driverDies(1, "Error", "boom");
        injectSidecar();
        world.now = world.now.plusSeconds(5);

        assertThat(world.settle()).isEqualTo(Reason.DRIVER_FAILED);

        assertThat(world.pod.getMetadata().getDeletionGracePeriodSeconds()).isEqualTo(Action.Kill.AT_ONCE);
        assertThat(world.status.operatorStatus().rollout().image()).isEqualTo("weir/runtime:1");
    }

    @Test
    void aDriverThatIsToldToStopGetsTimeForItsBatchAndTheSidecarNoMore() {
        world.driverSays(
                Reason.RUNNING,
                new Progress(
                        1L,
                        4000L,
                        0L,
                        0L,
                        0L,
                        null,
                        null,
                        null,
                        0L,
                        null,
                        null,
                        null,
                        Diagnostics.NONE,
                        null,
                        null,
                        Tables.NONE));
        injectSidecar();

        world.edit("suspend: true");
        world.settle();

        assertThat(world.pod.getMetadata().getDeletionGracePeriodSeconds()).isEqualTo(30 + 3 * 4);
    }

    @Test
    void aCompletedPipelineFreesItsNodeOfASidecarAndStaysCompleted() {
        world.driverExits(Reason.COMPLETED, Progress.UNKNOWN);
        injectSidecar();
        assertThat(world.settle()).isEqualTo(Reason.COMPLETED);
        world.poll = Poll.Unreachable.INSTANCE;
        world.settle();

        assertThat(world.replacePod()).isEqualTo(Reason.COMPLETED);
        assertThat(world.pod).isNull();
    }

    @Test
    void aRestoredPodIsKeptUntilItsVolumeIsFull() {
        world.identity = new Identity("shop", "orders", "uid-2", 1);
        world.status = PipelineStatus.NONE;
        world.poll = Poll.NoAnswerYet.INSTANCE;
        world.pod.getMetadata().setOwnerReferences(List.of());
        world.pod
                .getSpec()
                .setInitContainers(
                        List.of(new ContainerBuilder().withName("restore-wait").build()));
        world.container("Pending", new ContainerStateBuilder().withNewWaiting(null, "PodInitializing"));
        assertThat(world.settle()).isEqualTo(Reason.POD_PENDING);

        initContainerExits(1);
        assertThat(world.settle()).isEqualTo(Reason.STUCK);
        assertThat(world.pod.isMarkedForDeletion()).isFalse();

        initContainerExits(0);
        world.settle();
        assertThat(world.pod.isMarkedForDeletion()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Pod ephemeral local storage usage exceeds the total limit of containers 1Gi.",
                "The node was low on resource: ephemeral-storage."
            })
    void anEvictionForDiskIsAFailureWithAPause(String message) {
        world.driverDies(137, "Error", "");
        world.pod.getStatus().setReason("Evicted");
        world.pod.getStatus().setMessage(message);

        assertThat(world.settle()).isEqualTo(Reason.OUT_OF_DISK);

        assertThat(world.message()).contains(message, "ephemeral-storage in spec.driver.resources");
        assertThat(world.driver().failures()).isEqualTo(1);
        assertThat(world.pod.isMarkedForDeletion()).isFalse();
    }

    @Test
    void soIsOneAfterWhichTheDriverEndsInOrder() {
        world.driverExits(Reason.STOPPED, Progress.UNKNOWN);
        world.podEvent = "Pod ephemeral local storage usage exceeds the total limit of containers 1Gi.";

        assertThat(world.settle()).isEqualTo(Reason.OUT_OF_DISK);
    }

    @Test
    void aSilentNodeIsNamedWithTheRemedyUnlessItsDriverStillAnswers() {
        world.pod.getSpec().setNodeName("worker-7");
        world.pod.getStatus().setConditions(List.of(condition("ContainersReady", "True"), condition("Ready", "False")));
        assertThat(world.settle()).isEqualTo(Reason.RUNNING);

        world.poll = Poll.Unreachable.INSTANCE;

        assertThat(world.settle()).isEqualTo(Reason.NODE_LOST);
        assertThat(world.message()).contains("kubectl taint node worker-7 node.kubernetes.io/out-of-service");
    }

    @Test
    void aClaimsOwnEventIsShownWhileTheSchedulerSaysNothing() {
        world.container("Pending", new ContainerStateBuilder().withNewWaiting(null, null));
        world.poll = Poll.NoAnswerYet.INSTANCE;
        world.podEvent = "orders-checkpoint says ProvisioningFailed: no disks are left.";

        assertThat(world.pass().requeueAfter()).isPresent();
        assertThat(world.reason()).isEqualTo(Reason.VOLUME_UNBOUND);
        assertThat(world.message()).contains("no disks are left");
    }

    @Test
    void newDefaultsReplaceOnlyAPodThatNoNodeTakes() {
        world.chartAdds("{tolerations: [{key: data}]}");
        world.settle();
        assertThat(world.pod.isMarkedForDeletion()).isFalse();

        world.pod.setStatus(new PodStatusBuilder()
                .withPhase("Pending")
                .withConditions(condition("PodScheduled", "False"))
                .build());
        world.settle();
        world.replacePod();

        assertThat(world.pod.getSpec().getTolerations()).hasSize(1);
    }

    @Test
    void anOutageOfTheApiIsNotHeldAgainstAnEdit() {
        world.edit("trigger: {interval: 9s}");
        world.settle();
        world.podVanishes();
        world.now = world.now.plus(Duration.ofHours(1));
        var outage = new ApiRefusal(Reason.API_REFUSED.because("A webhook is down."), true, true);

        assertThat(world.passRefused(outage)).isEqualTo(Reason.API_REFUSED);

        assertThat(world.settle()).isEqualTo(Reason.POD_PENDING);
        assertThat(world.podSpec()).contains("9s");
    }

    private void injectSidecar() {
        world.pod
                .getSpec()
                .getContainers()
                .add(
                        0,
                        new ContainerBuilder()
                                .withName("proxy")
                                .withImage("mesh:1")
                                .build());
        world.pod.getStatus().setPhase("Running");
        world.pod
                .getStatus()
                .getContainerStatuses()
                .add(
                        0,
                        new ContainerStatusBuilder()
                                .withName("proxy")
                                .withNewState()
                                .withNewRunning(world.now.toString())
                                .endState()
                                .build());
    }

    private void initContainerExits(int code) {
        world.pod
                .getStatus()
                .setInitContainerStatuses(List.of(new ContainerStatusBuilder()
                        .withName("restore-wait")
                        .withNewState()
                        .withNewTerminated()
                        .withExitCode(code)
                        .endTerminated()
                        .endState()
                        .build()));
    }

    private static PodCondition condition(String type, String status) {
        return new PodConditionBuilder().withType(type).withStatus(status).build();
    }
}
