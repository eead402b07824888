package dev.weir.operator.decide;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.PartitionOffset;
import dev.weir.api.status.Phase;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Tables;
import dev.weir.operator.model.Identity;
import dev.weir.operator.model.Poll;
import io.fabric8.kubernetes.api.model.ContainerStateBuilder;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaimStatusBuilder;
import io.fabric8.kubernetes.api.model.PodStatusBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LifecycleTest {
    static final Progress BUSY = new Progress(
            4L,
            250L,
            2L,
            1L,
            50L,
            null,
            null,
            List.of(new PartitionOffset("orders", 0, 8, 10L, 2L)),
            8L,
            new Ledger(8, 0, 0, 0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0),
            null,
            null,
            Diagnostics.NONE,
            null,
            null,
            Tables.NONE);

    private final World world = World.withRunningDriver(BUSY);

    @Test
    void aNewPipelineGetsAClaimAConfigurationAndOnePod() {
        var fresh = new World();

        assertThat(fresh.pass().actions())
                .extracting(action -> action.object().getKind())
                .containsExactly("PersistentVolumeClaim", "ConfigMap", "Pod");
        assertThat(fresh.settle()).isEqualTo(Reason.POD_PENDING);
        assertThat(fresh.status.progress()).isEqualTo(Progress.UNKNOWN);
    }

    @Test
    void aPipelineAtRestKeepsItsStatusEvenAcrossARestartOfTheOperator() {
        PipelineStatus before = world.status;
        world.now = world.now.plusSeconds(3600);
        world.settle();
        world.poll = Poll.NoAnswerYet.INSTANCE;
        world.settle();

        assertThat(world.status).isSameAs(before);
        assertThat(before.progress()).isEqualTo(BUSY);
    }

    @Test
    void aSilentDriverIsNotReadyAndItsLagIsUnknown() {
        world.poll = Poll.Unreachable.INSTANCE;

        assertThat(world.settle()).isEqualTo(Reason.DRIVER_UNREACHABLE);
        assertThat(world.status.progress()).isEqualTo(BUSY.committedOnly());
    }

    @Test
    void aDeletedPodComesBackAtOnce() {
        world.podVanishes();
        world.settle();

        assertThat(world.driver())
                .extracting(
                        DriverStatus::podUid,
                        DriverStatus::restarts,
                        DriverStatus::failures,
                        driver -> driver.lastRestart().cause())
                .containsExactly("pod-2", 1, 0, Reason.POD_DELETED);
    }

    @Test
    void anEditWaitsForTheOldDriverToBeGone() {
        world.edit("trigger: {interval: 1s}");

        assertThat(world.settle()).isEqualTo(Reason.SPEC_CHANGED);
        assertThat(world.pod.isMarkedForDeletion()).isTrue();

        world.podVanishes();
        world.settle();

        assertThat(world.driver().lastRestart().cause()).isEqualTo(Reason.SPEC_CHANGED);
        assertThat(world.configurations)
                .as("the last good one beside the edit's")
                .hasSize(2);
        world.driverSays(Reason.RUNNING, BUSY);
        world.settle();
        assertThat(world.configurations)
                .singleElement()
                .satisfies(
                        only -> assertThat(only.getData().get("pipeline.yaml")).contains("interval: 1s"));
    }

    @Test
    void theClaimFollowsSizeAndDeletionPolicyWithNoRestart() {
        world.claim.setStatus(
                new PersistentVolumeClaimStatusBuilder().withPhase("Bound").build());
        assertThat(world.claim.getMetadata().getOwnerReferences()).isEmpty();

        world.edit("checkpoint: {size: 20Gi, deletionPolicy: Delete}");
        assertThat(world.settle()).isEqualTo(Reason.RUNNING);
        assertThat(world.claim.hasOwnerReferenceFor("uid-1")).isTrue();

        world.edit("checkpoint: {size: 1Gi}");
        assertThat(world.settle()).isEqualTo(Reason.RUNNING);
        assertThat(world.claim.getMetadata().getOwnerReferences()).isEmpty();
        assertThat(world.claim.getSpec().getResources().getRequests()).containsEntry("storage", new Quantity("20Gi"));
    }

    @Test
    void anInvalidEditStallsAndLeavesTheDriverAlone() {
        world.edit("timeZone: Mars");

        assertThat(world.pass().actions()).isEmpty();
        assertThat(world.reason()).isEqualTo(Reason.INVALID_SPEC);
        assertThat(world.message()).startsWith("spec.timeZone: ");
        assertThat(world.status.observedGeneration()).isEqualTo(2);
    }

    @Test
    void failuresBackOffUpToACapStallAndAreResetAfterProgress() {
        List<Long> pauses = new ArrayList<>();
        List<Reason> reasons = new ArrayList<>();
        for (int failure = 0; failure < 10; failure++) {
            world.driverExits(Reason.QUERY_FAILED, BUSY);
            Duration pause = world.pass().requeueAfter().orElseThrow();
            pauses.add(pause.toSeconds());
            reasons.add(world.reason());
            world.now = world.now.plus(pause);
            world.settle();
            world.podVanishes();
            world.settle();
        }

        assertThat(pauses).containsExactly(2L, 4L, 8L, 16L, 32L, 64L, 128L, 256L, 300L, 300L);
        assertThat(reasons.subList(3, 5)).containsExactly(Reason.QUERY_FAILED, Reason.CRASH_LOOP);
        assertThat(world.driverSays(Reason.STARTING, BUSY)).isEqualTo(Reason.CRASH_LOOP);
        assertThat(world.driverSays(Reason.RUNNING, BUSY)).isEqualTo(Reason.RUNNING);
        assertThat(world.driver())
                .extracting(DriverStatus::restarts, DriverStatus::failures)
                .containsExactly(10, 0);
    }

    @Test
    void aFailureThatNeedsAPersonIsNotRetried() {
        world.driverExits(Reason.DATA_LOSS, BUSY);
        world.now = world.now.plusSeconds(3600);

        assertThat(world.pass().actions()).isEmpty();
        assertThat(world.reason()).isEqualTo(Reason.DATA_LOSS);
    }

    @ParameterizedTest
    @CsvSource({
        "137, OOMKilled, '', OUT_OF_MEMORY, out of memory",
        "3, Error, Terminating due to java.lang.OutOfMemoryError: Java heap space, OUT_OF_MEMORY, spec.driver.resources",
        "137, Error, {not a report, DRIVER_FAILED, code 137"
    })
    void anExitWithNoReportIsNamed(int code, String kubeletReason, String log, Reason reason, String words) {
        world.driverDies(code, kubeletReason, log);

        assertThat(world.settle()).isEqualTo(reason);
        assertThat(world.message()).contains(words);
    }

    @Test
    void anEvictionIsNoFailure() {
        world.driverDies(137, "Error", "");
        world.pod.getStatus().setReason("Evicted");
        world.pod.getStatus().setMessage("The node was low on memory.");
        world.pass();

        assertThat(world.pod.isMarkedForDeletion()).isTrue();
        assertThat(world.driver())
                .extracting(
                        DriverStatus::failures, driver -> driver.lastRestart().cause())
                .containsExactly(0, Reason.EVICTED);
    }

    @Test
    void aPodThatCannotStartSaysWhy() {
        world.poll = Poll.NoAnswerYet.INSTANCE;
        world.container("Pending", new ContainerStateBuilder().withNewWaiting("no", "ImagePullBackOff"));
        assertThat(world.settle()).isEqualTo(Reason.IMAGE_PULL_FAILED);

        world.pod.setStatus(new PodStatusBuilder()
                .addNewCondition()
                .withType("PodScheduled")
                .withStatus("False")
                .withMessage("Insufficient cpu.")
                .endCondition()
                .build());
        assertThat(world.settle()).isEqualTo(Reason.UNSCHEDULABLE);
        assertThat(world.message()).contains("Insufficient cpu.");
    }

    @Test
    void suspendWinsOverAnInvalidSpecAndIsNoRestart() {
        world.edit("{suspend: true, timeZone: Mars}");
        assertThat(world.settle()).isEqualTo(Reason.SUSPENDING);
        world.podVanishes();
        assertThat(world.settle()).isEqualTo(Reason.SUSPENDED);
        assertThat(world.pod).isNull();

        world.edit("{suspend: false, timeZone: UTC}");
        world.settle();
        assertThat(world.driver())
                .extracting(DriverStatus::podUid, DriverStatus::restarts)
                .containsExactly("pod-2", 0);
    }

    @Test
    void aCompletedPipelineStaysSoWhenItsPodIsCollected() {
        world.driverExits(Reason.COMPLETED, BUSY.withoutRate());
        world.settle();
        PipelineStatus completed = world.status;
        world.policy = World.policy("weir/runtime:2");
        world.pod.getMetadata().setDeletionTimestamp(world.now.toString());
        world.settle();
        world.podVanishes();
        world.settle();

        assertThat(world.status).isSameAs(completed);
        world.edit("checkpoint: {size: 20Gi}");
        assertThat(world.settle()).isEqualTo(Reason.COMPLETED);
        assertThat(completed.phase()).isEqualTo(Phase.COMPLETED);
        assertThat(world.pod).isNull();
    }

    @Test
    void aResourceCreatedAgainWaitsForItsPredecessorsPodAndClaim() {
        world.edit("checkpoint: {deletionPolicy: Delete}");
        world.settle();
        world.identity = new Identity("shop", "orders", "uid-2", 1);
        world.status = PipelineStatus.NONE;
        world.settle();
        assertThat(world.pod.isMarkedForDeletion()).isTrue();

        world.podVanishes();
        world.settle();
        assertThat(world.pod).isNull();

        world.claim = null;
        world.settle();
        assertThat(world.pod.hasOwnerReferenceFor("uid-2")).isTrue();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{suspend: true, checkpoint: {}}",
                "{timeZone: Mars, checkpoint: {}}",
                "checkpoint: {claimName: orders-checkpoint}"
            })
    void aSwitchToRetainTakesEffectWhateverElseTheSpecSays(String edit) {
        world.edit("checkpoint: {deletionPolicy: Delete}");
        world.settle();
        world.edit(edit);
        world.settle();

        assertThat(world.claim.getMetadata().getOwnerReferences()).isEmpty();
    }

    @Test
    void aClaimThatIsDeletedUnderTheDriverIsAnAlarmAndOneThatIsGoneIsMadeAgain() {
        world.claim.getMetadata().setDeletionTimestamp(world.now.toString());
        assertThat(world.settle()).isEqualTo(Reason.CLAIM_DELETED);

        world.claim = null;
        world.settle();
        assertThat(world.claim).isNotNull();
    }

    @Test
    void newPullSecretsReplaceOnlyAPodThatCannotPull() {
        world.policy = World.policy(world.policy.image(), "registry");
        assertThat(world.pass().actions()).isEmpty();

        world.container("Pending", new ContainerStateBuilder().withNewWaiting("no", "ImagePullBackOff"));
        world.settle();
        assertThat(world.pod.isMarkedForDeletion()).isTrue();
    }

    @Test
    void aPodThatNeverEndsNeedsAPerson() {
        world.pod.getMetadata().setDeletionTimestamp(world.now.plusSeconds(120).toString());
        world.now = world.now.plus(world.pass().requeueAfter().orElseThrow());

        assertThat(world.settle()).isEqualTo(Reason.POD_STUCK);
    }
}
