package dev.weir.operator.render;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Crd;
import dev.weir.api.DriverContract;
import dev.weir.api.ExecutorPlan;
import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.PodDefaults;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.Probe;
import io.fabric8.kubernetes.api.model.ProbeBuilder;
import io.fabric8.kubernetes.api.model.VolumeBuilder;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** The driver's pod. It has access to the API only if it has executors. */
public final class DriverPod {
    static final String NAME = "driver";

    /** This annotation holds a hash of the chart's pod defaults. */
    private static final String DEFAULTS = Crd.GROUP + "/pod-defaults";

    /** This annotation changes with every edit that needs a restart. */
    private static final String REVISION = Crd.GROUP + "/revision";

    /** This annotation holds the chart's image, on a pod whose spec names none. */
    private static final String DEFAULT_IMAGE = Crd.GROUP + "/default-image";

    /** These annotations hold the number of executors and their plan, which the driver reads as a file. */
    private static final String EXECUTORS = Crd.GROUP + "/executors";

    private static final String EXECUTOR_PLAN = Crd.GROUP + "/executor-plan";

    private static final long GRACE_PERIOD_SECONDS = 120;

    private static final String CONFIGURATION = "/etc/weir/pipeline";
    private static final String PLAN_FOLDER = "/etc/weir/executors";
    private static final String PLAN_FILE = "plan.json";

    private DriverPod() {}

    public static Pod render(
            Identity identity, PipelineSpec spec, ConfigMap configuration, ChartPolicy policy, int executors) {
        String configurationName = configuration.getMetadata().getName();
        PodBuilder pod = PodBase.render(NAME, identity, spec, policy, mounts(configurationName, executors))
                .editMetadata()
                .withName(identity.podName())
                .addToAnnotations(REVISION, configurationName)
                .addToAnnotations(spec.image() == null ? Map.of(DEFAULT_IMAGE, policy.image()) : Map.of())
                .addToAnnotations(
                        policy.podDefaults().equals(PodDefaults.NONE)
                                ? Map.of()
                                : Map.of(DEFAULTS, SpecConfigMap.digest(Json.write(policy.podDefaults()))))
                .withOwnerReferences(identity.owner())
                .endMetadata()
                .editSpec()
                .withTerminationGracePeriodSeconds(GRACE_PERIOD_SECONDS)
                .editFirstContainer()
                .withArgs(
                        "run",
                        CONFIGURATION + "/" + SpecConfigMap.FILE,
                        "--dir=" + DriverContract.VOLUME_PATH,
                        "--secrets=" + DriverContract.SECRETS_PATH,
                        "--status-host=0.0.0.0",
                        "--status-port=" + DriverContract.PORT,
                        "--termination-log=/dev/termination-log")
                .addNewPort()
                .withName("status")
                .withContainerPort(DriverContract.PORT)
                .endPort()
                .withStartupProbe(probe(DriverContract.STATUS_PATH, 2, 90))
                .withLivenessProbe(probe(DriverContract.STATUS_PATH, 10, 6))
                .withReadinessProbe(probe(DriverContract.READY_PATH, 5, 2))
                .withResources(PodResources.render(spec.driver().resources(), "250m"))
                .endContainer()
                .endSpec();
        if (executors > 0) {
            JsonNode executor = Json.MAPPER.valueToTree(ExecutorPod.render(identity, spec, policy));
            addExecutors(
                    pod,
                    identity,
                    new ExecutorPlan(
                            ExecutorPlan.VERSION, executors, spec.executors().cores(), executor));
        }
        return DefaultEphemeralStorage.addTo(
                Templates.apply(pod.build(), spec.driver().podTemplate(), "spec.driver.podTemplate"));
    }

    private static void addExecutors(PodBuilder pod, Identity identity, ExecutorPlan plan) {
        pod.editMetadata()
                .addToAnnotations(EXECUTORS, Integer.toString(plan.count()))
                .addToAnnotations(EXECUTOR_PLAN, Json.write(plan))
                .endMetadata()
                .editSpec()
                .withServiceAccountName(DriverAccess.name(identity))
                .withAutomountServiceAccountToken(true)
                .editFirstContainer()
                .addToArgs("--executors=" + PLAN_FOLDER + "/" + PLAN_FILE)
                .addNewEnv()
                .withName(DriverContract.POD_IP)
                .withNewValueFrom()
                .withNewFieldRef("v1", "status.podIP")
                .endValueFrom()
                .endEnv()
                .endContainer()
                .endSpec();
    }

    public static int executorsOf(Pod pod) {
        String count = pod.getMetadata().getAnnotations().getOrDefault(EXECUTORS, "");
        return count.matches("[0-9]{1,9}") ? Integer.parseInt(count) : 0;
    }

    /** Empty for a pod whose spec pins its image. */
    public static Optional<String> defaultImageOf(Pod pod) {
        return Optional.ofNullable(pod.getMetadata().getAnnotations().get(DEFAULT_IMAGE));
    }

    /** Whether the pod is ready, and runs a default image other than the chart's. */
    public static boolean awaitsUpgrade(Pod pod, String defaultImage) {
        return isReady(pod)
                && !pod.isMarkedForDeletion()
                && !defaultImageOf(pod).orElse(defaultImage).equals(defaultImage);
    }

    public static boolean isReady(Pod pod) {
        return pod.getStatus() != null
                && pod.getStatus().getConditions().stream()
                        .anyMatch(condition -> condition.getType().equals("Ready")
                                && condition.getStatus().equals("True"));
    }

    public static String imageOf(Pod pod) {
        return PodBase.ownContainer(pod).map(Container::getImage).orElse("");
    }

    public static boolean hasRevision(Pod pod, String revision) {
        return revision.equals(pod.getMetadata().getAnnotations().get(REVISION));
    }

    /** Whether the pod has the wanted pull settings. New ones replace only a pod that cannot pull its image. */
    public static boolean hasPullSettingsOf(Pod existing, Pod wanted) {
        return existing.getSpec()
                        .getImagePullSecrets()
                        .containsAll(wanted.getSpec().getImagePullSecrets())
                && (!"Never".equals(pullPolicy(existing)) || "Never".equals(pullPolicy(wanted)));
    }

    /** Whether the pod has the chart's pod defaults, such as tolerations. New ones replace only an unschedulable pod. */
    public static boolean hasSameDefaults(Pod existing, Pod wanted) {
        return Objects.equals(
                existing.getMetadata().getAnnotations().get(DEFAULTS),
                wanted.getMetadata().getAnnotations().get(DEFAULTS));
    }

    private static String pullPolicy(Pod pod) {
        return PodBase.ownContainer(pod).map(Container::getImagePullPolicy).orElse("");
    }

    private static List<PodBase.Mount> mounts(String configuration, int executors) {
        var pipeline = new PodBase.Mount(
                new VolumeBuilder()
                        .withName("configuration")
                        .withNewConfigMap()
                        .withName(configuration)
                        .endConfigMap()
                        .build(),
                CONFIGURATION);
        var plan = new PodBase.Mount(
                new VolumeBuilder()
                        .withName("executors")
                        .withNewDownwardAPI()
                        .addNewItem()
                        .withPath(PLAN_FILE)
                        .withNewFieldRef("v1", "metadata.annotations['" + EXECUTOR_PLAN + "']")
                        .endItem()
                        .endDownwardAPI()
                        .build(),
                PLAN_FOLDER);
        return executors == 0 ? List.of(pipeline) : List.of(pipeline, plan);
    }

    private static Probe probe(String path, int periodSeconds, int failures) {
        return new ProbeBuilder()
                .withNewHttpGet()
                .withPath(path)
                .withNewPort("status")
                .endHttpGet()
                .withPeriodSeconds(periodSeconds)
                .withTimeoutSeconds(5)
                .withFailureThreshold(failures)
                .build();
    }
}
