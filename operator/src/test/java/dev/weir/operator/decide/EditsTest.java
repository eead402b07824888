package dev.weir.operator.decide;

import static dev.weir.operator.decide.LifecycleTest.BUSY;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.status.Health;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Rollout;
import io.fabric8.kubernetes.api.model.ContainerStateBuilder;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Edits that are refused or given up, and upgrades. */
class EditsTest {
    private final World world = World.withRunningDriver(BUSY);

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "sink: {parquet: {path: out}} | INCOMPATIBLE_CHANGE",
                "timeZone: Mars | INVALID_SPEC",
                "checkpoint: {size: big} | INVALID_SPEC"
            })
    void whileAnEditIsRefusedTheOldDriverRunsOnAndIsBroughtBack(String edit, Reason reason) {
        String before = world.podSpec();
        ObjectNode good = world.spec.deepCopy();
        world.edit(edit);
        assertThat(world.pass().actions()).isEmpty();
        assertThat(world.reason()).isEqualTo(reason);
        assertThat(world.status.phase()).isEqualTo(Phase.RUNNING);
        assertThat(world.status.progress()).isEqualTo(BUSY);

        world.podVanishes();
        assertThat(world.settle()).isEqualTo(reason);
        assertThat(world.podSpec()).isEqualTo(before);
        world.driverSays(Reason.RUNNING, BUSY);

        world.spec = good;
        world.edit("{}");
        assertThat(world.pass().actions()).isEmpty();
        assertThat(world.reason()).isEqualTo(Reason.RUNNING);
    }

    @Test
    void aRaisedEpochTakesAnyEditAndCannotBeLoweredOnceItHasRun() {
        world.edit("{sink: {parquet: {path: out}}, checkpoint: {epoch: 1}}");
        world.settle();
        world.replacePod();
        assertThat(world.driverSays(Reason.RUNNING, BUSY)).isEqualTo(Reason.RUNNING);

        world.edit("checkpoint: {epoch: 0}");
        assertThat(world.settle()).isEqualTo(Reason.INCOMPATIBLE_CHANGE);
        assertThat(world.message()).contains("spec.checkpoint.epoch was 1", "Set it to 1 again");
    }

    @Test
    void spellingOutADefaultIsNoEdit() {
        world.edit("{mode: append, trigger: {interval: 5s}, state: {}, suspend: false}");

        assertThat(world.pass().actions()).isEmpty();
    }

    @Test
    void anEditThatItsDriverRefusesIsRolledBackAtOnceAndTriedAgainAfterASuspension() {
        tryEdit("transform: {where: idd > 0}");
        world.driverExits(Reason.INVALID_SPEC, Progress.UNKNOWN);
        world.settle();
        assertRolledBack("InvalidSpec: last words");

        world.edit("suspend: true");
        world.settle();
        world.replacePod();
        world.edit("suspend: false");
        world.settle();
        assertThat(world.podSpec()).contains("idd");
    }

    @Test
    void anEditWhoseDriverKeepsWaitingIsRolledBackAfterTheTimeout() {
        tryEdit("image: no/such:image");
        world.container("Pending", new ContainerStateBuilder().withNewWaiting("no", "ImagePullBackOff"));
        Instant deadline = world.now.plus(world.policy.editTimeout());
        while (world.now.isBefore(deadline)) {
            world.now = world.now.plus(world.pass().requeueAfter().orElseThrow());
        }
        assertThat(world.now).isEqualTo(deadline);
        world.now = deadline.minusSeconds(1);
        assertThat(world.settle()).isEqualTo(Reason.IMAGE_PULL_FAILED);

        world.now = world.now.plusSeconds(1);
        world.settle();
        assertRolledBack("ImagePullFailed");
    }

    @Test
    void anEditWhoseDriverKeepsFailingIsRolledBack() {
        tryEdit("trigger: {maxRecords: 9999999}");
        for (int failure = 1; failure < 3; failure++) {
            world.driverDies(137, "OOMKilled", "");
            world.now = world.now.plus(world.pass().requeueAfter().orElseThrow());
            world.settle();
            world.replacePod();
        }
        world.driverDies(137, "OOMKilled", "");
        world.settle();
        assertRolledBack("OutOfMemory");
    }

    @Test
    void anEditWhosePodTheApiServerCallsInvalidIsRolledBackAtOnce() {
        refuseThePodOfAnEdit(Reason.INVALID_SPEC);

        assertThat(world.settle()).isEqualTo(Reason.ROLLED_BACK);
        assertThat(world.message()).contains("InvalidSpec: The API says no.");
        assertThat(world.podSpec()).doesNotContain("trigger");
    }

    @Test
    void anEditWhosePodTheApiServerForbidsIsRetriedUntilTheTimeout() {
        refuseThePodOfAnEdit(Reason.API_REFUSED);
        world.now = world.now.plusSeconds(299);
        assertThat(world.passRefused(Reason.API_REFUSED, true)).isEqualTo(Reason.API_REFUSED);

        world.now = world.now.plusSeconds(1);

        assertThat(world.settle()).isEqualTo(Reason.ROLLED_BACK);
        assertThat(world.status.operatorStatus().rollout().trial().refusal()).isNull();
    }

    private void refuseThePodOfAnEdit(Reason reason) {
        world.edit("{trigger: {interval: 1s}, driver: {resources: {requests: {cpu: 9}}}}");
        world.settle();
        world.podVanishes();
        assertThat(world.passRefused(reason, true)).isEqualTo(reason);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "transform: {select: [mask(string(id)) AS id]} | SINK_UNAVAILABLE",
                        "trigger: {interval: 1s} | BROKER_UNREACHABLE",
                        "{transform: {where: id > 0}, sparkConf: {spark.sql.ansi.enabled: 'true'}} | QUERY_FAILED",
                "deadLetter: {topic: letters} | TOPIC_NOT_FOUND",
                        "checks: [{name: a, require: id > 0, onFail: stop}] | CHECK_FAILED",
                        "trigger: {interval: 1s} | SINK_BEHIND"
            })
    void anEditThatIsNotAtFaultOrThatDecidesTheRowsStays(String edit, Reason cause) {
        tryEdit(edit);
        String spec = world.podSpec();
        world.now = world.now.plus(Duration.ofHours(1));

        if (cause.health() == Health.WAITING) {
            world.driverSays(cause, Progress.UNKNOWN);
        } else {
            world.driverExits(cause, Progress.UNKNOWN);
        }

        assertThat(world.settle()).isEqualTo(cause);
        assertThat(world.podSpec()).isEqualTo(spec);
        assertThat(world.status.operatorStatus().rollout().trial().failure()).isNull();
    }

    @Test
    void aLongFirstBatchIsNoReasonToRollBack() {
        tryEdit("trigger: {maxRecords: 9999999}");
        world.now = world.now.plusSeconds(590);

        assertThat(world.driverSays(Reason.STARTING, BUSY)).isEqualTo(Reason.STARTING);
    }

    @Test
    void aWorkingDriverWaitsItsTurnForANewImageAndKeepsTheTurnUntilItIsReady() {
        world.policy = World.policy("weir/runtime:2");
        assertThat(world.pass().actions()).isEmpty();

        world.mayUpgrade = true;
        world.pass();
        world.mayUpgrade = false;
        world.settle();
        world.replacePod();
        assertThat(world.status.operatorStatus().rollout())
                .extracting(Rollout::image, Rollout::upgrading)
                .containsExactly("weir/runtime:2", true);
        assertThat(world.driver().lastRestart().cause()).isEqualTo(Reason.IMAGE_CHANGED);

        world.driverSays(Reason.RUNNING, BUSY);
        assertThat(world.status.operatorStatus().rollout().upgrading()).isNull();
    }

    private void tryEdit(String patch) {
        world.edit(patch);
        world.settle();
        world.replacePod();
    }

    private void assertRolledBack(String cause) {
        world.replacePod();
        assertThat(world.driverSays(Reason.RUNNING, BUSY)).isEqualTo(Reason.ROLLED_BACK);
        assertThat(world.message()).contains(cause, "Generation 1, the last good one, stays in force");
        assertThat(world.podSpec()).doesNotContain("transform", "image", "trigger");
    }

    @Test
    void aNewEpochThatMayHaveWrittenIsNeverRolledBack() {
        var replay = World.withRunningDriver(LifecycleTest.BUSY);
        replay.edit("checkpoint: {epoch: 1}");
        replay.settle();
        replay.replacePod();
        replay.now = replay.now.plus(Duration.ofHours(1));

        assertThat(replay.driverSays(Reason.SINK_UNAVAILABLE, Progress.UNKNOWN)).isEqualTo(Reason.SINK_UNAVAILABLE);
        assertThat(replay.pod.isMarkedForDeletion()).isFalse();
    }

    @Test
    void anEditIsTimedFromItsOwnPodAndOnceGivenUpOutlastsEditsThatNeedNoRestart() {
        var slow = World.withRunningDriver(LifecycleTest.BUSY);
        slow.edit("driver: {resources: {requests: {cpu: 9}}}");
        slow.settle();
        slow.now = slow.now.plus(Duration.ofHours(1));
        assertThat(slow.replacePod()).isEqualTo(Reason.POD_PENDING);

        slow.now = slow.now.plus(Duration.ofMinutes(5));
        assertThat(slow.settle()).isEqualTo(Reason.ROLLED_BACK);
        slow.replacePod();
        slow.edit("checkpoint: {size: 20Gi}");

        assertThat(slow.settle()).isEqualTo(Reason.ROLLED_BACK);
        assertThat(slow.pod.isMarkedForDeletion()).isFalse();
    }
}
