package dev.weir.operator.decide;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Workload;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.SpecReader;
import dev.weir.operator.decide.driver.DriverState;
import dev.weir.operator.model.Identity;
import dev.weir.operator.model.LagQuery;
import dev.weir.operator.model.Observation;
import dev.weir.operator.model.Poll;
import dev.weir.operator.spec.ParsedSpecs;
import dev.weir.operator.spec.SpecCache;
import dev.weir.operator.spec.ValidSpec;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaimStatusBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The driver's states, which cause wins when several apply, and what a pass costs. */
class DecisionOrderTest {
    private final World world = World.withRunningDriver(LifecycleTest.BUSY);

    @Test
    void aPodGoesThroughEveryState() {
        List<DriverState> states = new ArrayList<>();
        Runnable look = () -> states.add(DriverState.of(world.observe(), world.now));

        look.run();
        world.driverExits(Reason.STOPPED, LifecycleTest.BUSY);
        look.run();
        world.settle();
        look.run();
        world.now = world.now.plus(DriverState.LOST_AFTER);
        look.run();
        world.podVanishes();
        look.run();
        world.settle();
        look.run();

        assertThat(states)
                .extracting(state -> state instanceof DriverState.Terminating pod && pod.lost()
                        ? "Lost"
                        : state.getClass().getSimpleName())
                .containsExactly("Running", "Ended", "Terminating", "Lost", "Absent", "Pending");
    }

    /** Each case has its own cause and every later one. */
    @ParameterizedTest
    @CsvSource({"0, SUSPENDED", "1, SPEC_CHANGED", "2, RESCALED", "3, IMAGE_CHANGED", "4, QUERY_FAILED"})
    void theEarlierCauseWins(int first, Reason cause) {
        world.edit("autoscale: {maxExecutors: 4}");
        world.settle();
        world.replacePod();
        world.driverSays(Reason.RUNNING, LifecycleTest.BUSY);
        List<Runnable> causes = List.of(
                () -> world.edit("suspend: true"),
                () -> world.edit("trigger: {interval: 1s}"),
                () -> world.edit("autoscale: {maxExecutors: 4, minExecutors: 1}"),
                () -> world.policy = World.policy("weir/runtime:2"),
                () -> world.driverExits(Reason.QUERY_FAILED, LifecycleTest.BUSY));

        causes.subList(first, causes.size()).forEach(Runnable::run);
        world.settle();

        assertThat(world.driver().lastRestart().cause()).isEqualTo(cause);
    }

    @Test
    void aNewImageWinsOverADriverWithNoProgress() {
        world.policy = World.policy("weir/runtime:2");

        assertThat(world.driverSays(Reason.NO_PROGRESS, LifecycleTest.BUSY)).isEqualTo(Reason.IMAGE_CHANGED);
        assertThat(world.driver().failures()).isZero();
    }

    @Test
    void aDriverThatIsGoingIdleIsNotRestartedForANewImage() {
        world.edit("autoscale: {idleAfter: 10m}");
        world.workload = new Workload(1, 1, 0, null, world.now.minusSeconds(600));
        world.driverSays(Reason.RUNNING, LifecycleTest.BUSY);
        world.broker = new LagQuery.Answer(world.lagQuery.orElseThrow(), Map.of("orders", Map.of(0, 8L)));
        world.pass();
        // The cache does not show the deletion yet.
        world.pod.getMetadata().setDeletionTimestamp(null);
        world.policy = World.policy("weir/runtime:2");
        world.mayUpgrade = true;

        assertThat(world.settle()).isEqualTo(Reason.IDLE);
    }

    @Test
    void aCompletedPipelineDoesNotRunAgainBecauseItsConditionsSpokeOfSomethingElse() {
        world.driverExits(Reason.COMPLETED, LifecycleTest.BUSY);
        world.settle();
        world.podVanishes();
        world.edit("checkpoint: {deletionPolicy: Delete}");
        assertThat(world.passRefused(Reason.API_REFUSED, true)).isEqualTo(Reason.API_REFUSED);

        assertThat(world.settle()).isEqualTo(Reason.COMPLETED);
        assertThat(world.pod).isNull();
    }

    @Test
    void aRefusedResizeIsOnlyARemarkAndIsNotRepeatedAfterARestartOfTheOperator() {
        world.claim.setStatus(
                new PersistentVolumeClaimStatusBuilder().withPhase("Bound").build());
        world.edit("checkpoint: {size: 20Gi}");
        world.passRefused(Reason.API_REFUSED, false);
        world.poll = Poll.NoAnswerYet.INSTANCE;

        assertThat(world.passRefused(Reason.API_REFUSED, false)).isEqualTo(Reason.RUNNING);
        assertThat(world.message()).isEqualTo("said the driver The API says no.");
    }

    @Test
    void specsAreParsedAgainOnlyAfterAChange() {
        var cache = new SpecCache(world.policy, identity -> true);
        ParsedSpecs first = cache.get(world.observe());
        world.driverSays(Reason.SINK_UNAVAILABLE, Progress.UNKNOWN);
        assertThat(cache.get(world.observe())).isSameAs(first);

        world.edit("checkpoint: {size: 20Gi}");
        assertThat(cache.get(world.observe())
                        .lastGood()
                        .orElseThrow()
                        .spec()
                        .checkpoint()
                        .size())
                .isEqualTo("20Gi");

        world.configurations.clear();
        assertThat(cache.get(world.observe()).lastGood()).isEmpty();
    }

    @Test
    void theSpecsOfADeletedPipelineAreDropped() {
        var cache = new SpecCache(world.policy, identity -> identity.equals(world.identity));
        Observation deleted = world.observe();
        ParsedSpecs first = cache.get(deleted);

        world.identity = new Identity("shop", "orders", "uid-2", 1);
        cache.get(world.observe());

        assertThat(cache.get(deleted)).isNotSameAs(first);
    }

    @Test
    void aPassRendersNoPodUnlessItCreatesOne() {
        ValidSpec good =
                ParsedSpecs.parse(world.observe(), world.policy).current().orElseThrow();
        world.edit("driver: {podTemplate: {spec: {tolerations: everywhere}}}");
        var unrenderable = Optional.of(new ValidSpec(
                good.identity(), good.json(), SpecReader.read(world.spec), good.configMap(), good.policy()));
        var specs = new ParsedSpecs(unrenderable, "", unrenderable, Optional.empty());

        assertThat(Decider.decide(world.observe(), specs, world.now)
                        .driver()
                        .situation()
                        .reason())
                .isEqualTo(Reason.RUNNING);
        world.podVanishes();
        assertThatThrownBy(() -> Decider.decide(world.observe(), specs, world.now))
                .isInstanceOf(InvalidSpecException.class);
    }
}
