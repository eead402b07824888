package dev.weir.operator.decide;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.Health;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.PodDefaults;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Workload;
import dev.weir.operator.model.Action;
import dev.weir.operator.model.ApiRefusal;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import dev.weir.operator.model.LagQuery;
import dev.weir.operator.model.Observation;
import dev.weir.operator.model.Poll;
import dev.weir.operator.spec.ParsedSpecs;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.ContainerStateBuilder;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.PodConditionBuilder;
import io.fabric8.kubernetes.api.model.PodStatusBuilder;
import io.fabric8.kubernetes.api.model.rbac.RoleRef;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.yaml.snakeyaml.Yaml;

/** The values that a decision sees, changed as its actions and a test's events would change them. */
final class World {
    static final RoleRef ROLE = new RoleRef("rbac.authorization.k8s.io", "ClusterRole", "weir-operator-drivers");

    ChartPolicy policy = policy("weir/runtime:1");
    LagQuery.Answer broker;
    boolean mayUpgrade;
    String podEvent;
    Optional<LagQuery> lagQuery = Optional.empty();

    Identity identity = new Identity("shop", "orders", "uid-1", 1);
    ObjectNode spec = (ObjectNode) yaml(
            "{source: {kafka: {bootstrapServers: 'kafka:9092', topic: orders}, schema: id long}, sink: {console: {}}}");
    PipelineStatus status = PipelineStatus.NONE;
    Pod pod;
    List<Pod> executors = List.of();
    Workload workload;
    final List<Action> preparations = new ArrayList<>();
    PersistentVolumeClaim claim;
    final List<ConfigMap> configurations = new ArrayList<>();
    Poll poll = Poll.NoAnswerYet.INSTANCE;
    Instant now = Instant.parse("2026-01-05T12:00:00Z");
    private int pods;

    static ChartPolicy policy(String image, String... pullSecrets) {
        return new ChartPolicy(
                image,
                "IfNotPresent",
                defaults(pullSecrets.length == 0 ? "{}" : "{imagePullSecrets: " + List.of(pullSecrets) + "}"),
                false,
                List.of("lake-writer"),
                Duration.ofMinutes(5),
                ROLE);
    }

    static PodDefaults defaults(String yaml) {
        return Json.MAPPER.convertValue(yaml(yaml), PodDefaults.class);
    }

    void chartAdds(String defaults) {
        policy = new ChartPolicy(
                policy.image(),
                policy.imagePullPolicy(),
                defaults(defaults),
                false,
                policy.serviceAccounts(),
                policy.editTimeout(),
                ROLE);
    }

    static World withRunningDriver(Progress progress) {
        var world = new World();
        world.settle();
        world.driverSays(Reason.RUNNING, progress);
        return world;
    }

    record Pass(List<Action> actions, Optional<Duration> requeueAfter) {}

    /** One pass. Deciding again from its status alone must say the same, as after a crash of the operator. */
    Pass pass() {
        Decision decision = decide();
        status = statusAfter(decision);
        lagQuery = decision.lagQuery();
        Decision repeated = decide();
        assertThat(statusAfter(repeated)).as("a repeated pass").isSameAs(status);
        List<Action> actions = decision.driver().actions();
        assertThat(repeated.driver().actions()).as("a repeated pass").containsAll(actions);
        actions.forEach(this::apply);
        return new Pass(actions, decision.driver().requeueAt().map(at -> Duration.between(now, at)));
    }

    /** A pass in which the API server refuses the first action. */
    Reason passRefused(Reason reason, boolean blocking) {
        return passRefused(new ApiRefusal(reason.because("The API says no."), blocking, false));
    }

    Reason passRefused(ApiRefusal refusal) {
        Decision decision = decide();
        assertThat(decision.driver().actions()).isNotEmpty();
        status = new StatusBuilder(observe(), decision, Optional.of(refusal), policy.podDefaults()).build(status, now);
        return reason();
    }

    /** Lets an old pod end, and the next one be made. */
    Reason replacePod() {
        assertThat(pod.isMarkedForDeletion()).as("the old pod is ending").isTrue();
        podVanishes();
        return settle();
    }

    /** The spec that the pod was given. */
    String podSpec() {
        String name = pod.getSpec().getVolumes().get(0).getConfigMap().getName();
        return configurations.stream()
                .filter(each -> each.getMetadata().getName().equals(name))
                .findFirst()
                .orElseThrow()
                .getData()
                .get("pipeline.yaml");
    }

    DriverStatus driver() {
        return status.operatorStatus().driver();
    }

    /** Passes until nothing is left to do. */
    Reason settle() {
        for (int passes = 0; !pass().actions().isEmpty(); passes++) {
            assertThat(passes).as("passes with actions").isLessThan(5);
        }
        return reason();
    }

    Reason reason() {
        return status.situation().orElseThrow().reason();
    }

    String message() {
        return status.situation().orElseThrow().message();
    }

    void edit(String patch) {
        spec.setAll((ObjectNode) yaml(patch));
        identity = new Identity(identity.namespace(), identity.name(), identity.uid(), identity.generation() + 1);
    }

    Reason driverSays(Reason reason, Progress progress) {
        container("Running", new ContainerStateBuilder().withNewRunning(now.toString()));
        pod.getStatus()
                .getConditions()
                .add(new PodConditionBuilder()
                        .withType("Ready")
                        .withStatus(reason.health() == Health.READY ? "True" : "False")
                        .build());
        poll = new Poll.Answer(
                DriverReport.of(reason.because("said the driver"), progress).withWorkload(workload));
        return settle();
    }

    void driverExits(Reason reason, Progress progress) {
        driverDies(
                reason.health().exitCode(),
                "Error",
                DriverReport.of(reason.because("last words"), progress).asTerminationMessage());
    }

    void driverDies(int code, String reason, String message) {
        container(
                code == 0 ? "Succeeded" : "Failed",
                new ContainerStateBuilder()
                        .withNewTerminated()
                        .withExitCode(code)
                        .withReason(reason)
                        .withMessage(message)
                        .withFinishedAt(now.toString())
                        .endTerminated());
        poll = Poll.NoAnswerYet.INSTANCE;
    }

    void container(String phase, ContainerStateBuilder state) {
        pod.setStatus(new PodStatusBuilder()
                .withPhase(phase)
                .addNewContainerStatus()
                .withName("driver")
                .withState(state.build())
                .endContainerStatus()
                .build());
    }

    void podVanishes() {
        pod = null;
        poll = Poll.NoAnswerYet.INSTANCE;
    }

    Observation observe() {
        return new Observation(
                identity,
                spec,
                status.operatorStatus(),
                status.progress(),
                Optional.ofNullable(pod),
                executors,
                Optional.ofNullable(claim),
                List.copyOf(configurations),
                Optional.ofNullable(podEvent),
                poll,
                Optional.ofNullable(broker),
                mayUpgrade);
    }

    private Decision decide() {
        Observation observed = observe();
        return Decider.decide(observed, ParsedSpecs.parse(observed, policy), now);
    }

    private PipelineStatus statusAfter(Decision decision) {
        return new StatusBuilder(observe(), decision, Optional.empty(), policy.podDefaults()).build(status, now);
    }

    private void apply(Action action) {
        if (action instanceof Action.CreateOrMerge || action instanceof Action.RequireMountable) {
            preparations.add(action);
        } else if (executors.contains(action.object())) {
            executors = executors.stream()
                    .filter(each -> !each.equals(action.object()))
                    .toList();
        } else if (action.object() instanceof Pod object) {
            if (action instanceof Action.Create) {
                assertThat(pod).as("a driver beside the new one").isNull();
                pod = new PodBuilder(object)
                        .editMetadata()
                        .withUid("pod-" + ++pods)
                        .withCreationTimestamp(now.toString())
                        .endMetadata()
                        .build();
            } else {
                pod.getMetadata().setDeletionTimestamp(now.toString());
                pod.getMetadata()
                        .setDeletionGracePeriodSeconds(action instanceof Action.Kill kill ? kill.seconds() : 120L);
            }
        } else if (action.object() instanceof PersistentVolumeClaim object) {
            assertThat(action).as("the operator deleting a claim").isNotInstanceOf(Action.Delete.class);
            claim = object;
        } else if (action instanceof Action.Create) {
            configurations.add((ConfigMap) action.object());
        } else {
            configurations.remove(action.object());
        }
    }

    private static JsonNode yaml(String text) {
        return Json.MAPPER.valueToTree(new Yaml().load(text));
    }
}
