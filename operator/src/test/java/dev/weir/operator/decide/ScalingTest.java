package dev.weir.operator.decide;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.ExecutorPlan;
import dev.weir.api.Json;
import dev.weir.api.status.Diagnostics;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.PartitionOffset;
import dev.weir.api.status.Phase;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.TableStatus;
import dev.weir.api.status.Tables;
import dev.weir.api.status.Workload;
import dev.weir.operator.model.LagQuery;
import dev.weir.operator.render.DriverPod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Executors and idleness, through whole passes. */
class ScalingTest {
    private static final Progress CAUGHT_UP = progress(0);

    private final World world = World.withRunningDriver(CAUGHT_UP);

    @Test
    void onlyADriverWithExecutorsGetsATokenAndItsExecutorsStayOnItsNode() throws IOException {
        assertThat(world.pod.getSpec().getAutomountServiceAccountToken()).isFalse();
        assertThat(world.preparations).isEmpty();

        world.edit(
                "{executors: {count: 2, resources: {limits: {cpu: 1500m}}}, driver: {podTemplate: {spec: {tolerations: [{key: spot}], containers: [{name: driver, env: [{name: A, value: b}]}]}}}}");
        world.settle();
        world.replacePod();

        assertThat(world.pod.getSpec().getAutomountServiceAccountToken()).isTrue();
        assertThat(world.preparations)
                .extracting(action -> action.object().getKind())
                .containsExactly("PersistentVolumeClaim", "ServiceAccount", "RoleBinding");
        ExecutorPlan plan = Json.MAPPER.readValue(
                world.pod.getMetadata().getAnnotations().get("weir.dev/executor-plan"), ExecutorPlan.class);
        assertThat(List.of(plan.count(), plan.cores())).containsExactly(2, 2);
        assertThat(Stream.of(
                                "/automountServiceAccountToken",
                                "/containers/0/name",
                                "/containers/0/env/0/value",
                                "/tolerations/0/key",
                                "/affinity/podAffinity/requiredDuringSchedulingIgnoredDuringExecution/0/topologyKey")
                        .map(field -> plan.pod().at("/spec" + field).asText()))
                .containsExactly("false", "executor", "b", "spot", "kubernetes.io/hostname");
    }

    @Test
    void aBacklogBringsExecutorsWithItsReasonAndTheSpecIsLeftAlone() {
        world.edit("autoscale: {maxExecutors: 4}");
        world.settle();
        world.replacePod();
        world.workload = new Workload(8, 1, 0, 1_000L, null);

        assertThat(world.driverSays(Reason.RUNNING, progress(1_000_000))).isEqualTo(Reason.RESCALED);
        assertThat(world.message()).startsWith("From 0 to 4 executors: the lag is 1000000");
        world.replacePod();
        assertThat(DriverPod.executorsOf(world.pod)).isEqualTo(4);
        assertThat(world.driverSays(Reason.RUNNING, progress(1_000_000))).isEqualTo(Reason.RUNNING);
        assertThat(world.driver().failures()).isZero();
    }

    @Test
    void aDriverThatDiesOfItsExecutorsQuotesOneAndOnlyTheLastFewOfTheirPodsStay() {
        world.executors = IntStream.range(0, 3)
                .mapToObj(number -> new PodBuilder()
                        .withNewMetadata()
                        .withName("executor-" + number)
                        .addToLabels("app.kubernetes.io/name", "weir-executor")
                        .withCreationTimestamp(world.now.plusSeconds(number).toString())
                        .endMetadata()
                        .withNewSpec()
                        .addNewContainer()
                        .withName("executor")
                        .endContainer()
                        .endSpec()
                        .withNewStatus()
                        .addNewContainerStatus()
                        .withName("executor")
                        .withNewState()
                        .withNewTerminated()
                        .withExitCode(1)
                        .withMessage("cause " + number)
                        .endTerminated()
                        .endState()
                        .endContainerStatus()
                        .endStatus()
                        .build())
                .toList();
        world.driverDies(11, "Error", "");
        world.settle();

        assertThat(world.message()).endsWith("An executor exited with code 1. Its log ends: cause 2");
        assertThat(world.executors)
                .extracting(pod -> pod.getMetadata().getName())
                .containsExactly("executor-1", "executor-2");
    }

    @Test
    void aQuietPipelineSleepsUntilARecordArrives() {
        fallAsleep();
        assertThat(world.status.phase()).isEqualTo(Phase.IDLE);
        assertThat(world.status.progress().lag()).isZero();

        PipelineStatus asleep = world.status;
        LagQuery query = world.lagQuery.orElseThrow();
        world.broker = null;
        world.settle();
        assertThat(world.status).as("after a restart of the operator").isSameAs(asleep);

        world.broker = new LagQuery.Answer(query, Map.of("orders", Map.of(0, 9L)));
        world.pass();
        assertThat(world.message()).contains("records have arrived");
        assertThat(world.driverSays(Reason.RUNNING, CAUGHT_UP)).isEqualTo(Reason.RUNNING);
        assertThat(world.driver().restarts()).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"offsets are to be kept", "cannot see its topics", "no longer set", "has not started"})
    void itAlsoWakesForItsGroupForBlindnessAndForEdits(String why) {
        fallAsleep();

        switch (why) {
            case "offsets are to be kept" ->
                world.now = world.now.plus(world.pass().requeueAfter().orElseThrow());
            case "cannot see its topics" -> world.broker = new LagQuery.Answer(world.lagQuery.orElseThrow(), Map.of());
            case "no longer set" -> world.edit("autoscale: {}");
            default -> world.edit("trigger: {interval: 1s}");
        }
        world.pass();

        assertThat(world.pod).isNotNull();
        assertThat(world.message()).contains(why);
    }

    @Test
    void anIdlePipelineWhoseConfigurationIsDeletedIsStillWatched() {
        fallAsleep();
        world.configurations.clear();

        world.pass();
        world.pass();

        assertThat(world.lagQuery).isPresent();
    }

    @Test
    void aPipelineWhoseTopicsTheOperatorCannotSeeStaysUpAndSaysSo() {
        beQuietForLongEnough();
        world.broker = new LagQuery.Answer(world.lagQuery.orElseThrow(), Map.of());

        assertThat(world.settle()).isEqualTo(Reason.RUNNING);
        assertThat(world.message()).contains("does not go idle");
    }

    @Test
    void anIdlePipelineWakesForAPurgeAndStaysUpUntilThatIsDone() {
        Progress owing = progress(0, TableStatus.NONE.purgedBy(world.now.plus(Duration.ofHours(1))));
        beQuietForLongEnough();
        world.broker = new LagQuery.Answer(world.lagQuery.orElseThrow(), Map.of("orders", Map.of(0, 8L)));
        assertThat(world.driverSays(Reason.RUNNING, owing)).isEqualTo(Reason.IDLE);
        assertThat(world.replacePod()).isEqualTo(Reason.IDLE);

        world.now = world.now.plus(Duration.ofHours(1));
        world.settle();

        assertThat(world.pod).isNotNull();
        assertThat(world.driverSays(Reason.RUNNING, owing)).isEqualTo(Reason.RUNNING);
        assertThat(world.driverSays(Reason.RUNNING, CAUGHT_UP)).isEqualTo(Reason.IDLE);
    }

    private void beQuietForLongEnough() {
        world.edit("autoscale: {idleAfter: 10m}");
        world.workload = new Workload(1, 1, 0, null, world.now);
        assertThat(world.driverSays(Reason.RUNNING, CAUGHT_UP)).isEqualTo(Reason.RUNNING);
        assertThat(world.pass().requeueAfter()).contains(Duration.ofMinutes(10));
        world.now = world.now.plus(Duration.ofMinutes(10));
        assertThat(world.settle()).as("until the broker has answered").isEqualTo(Reason.RUNNING);
    }

    private void fallAsleep() {
        beQuietForLongEnough();
        world.broker = new LagQuery.Answer(world.lagQuery.orElseThrow(), Map.of("orders", Map.of(0, 8L)));
        assertThat(world.settle()).isEqualTo(Reason.IDLE);
        assertThat(world.replacePod()).isEqualTo(Reason.IDLE);
        assertThat(world.pod).isNull();
        world.workload = null;
    }

    private static Progress progress(long lag) {
        return progress(lag, null);
    }

    private static Progress progress(long lag, TableStatus table) {
        return new Progress(
                4L,
                250L,
                lag,
                0L,
                0L,
                null,
                null,
                List.of(PartitionOffset.of("orders", 0, 8, 8 + lag)),
                8L,
                Ledger.EMPTY,
                null,
                null,
                Diagnostics.NONE,
                table,
                null,
                Tables.NONE);
    }
}
