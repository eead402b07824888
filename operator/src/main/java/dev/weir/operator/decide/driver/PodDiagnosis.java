package dev.weir.operator.decide.driver;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.DriverPod;
import dev.weir.operator.render.PodBase;
import io.fabric8.kubernetes.api.model.ContainerStateTerminated;
import io.fabric8.kubernetes.api.model.ContainerStateWaiting;
import io.fabric8.kubernetes.api.model.ContainerStatus;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodCondition;
import io.fabric8.kubernetes.api.model.PodStatus;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads a pod's status. The messages are about a driver, unless a method says otherwise.
 *
 * @param event see {@link Observation#podEvent}
 */
record PodDiagnosis(Pod pod, Optional<String> event) {
    static final Situation NOT_STARTED = Reason.POD_PENDING.because("The driver pod has not started yet.");

    private static final Set<String> PULL_FAILURES =
            Set.of("ErrImagePull", "ImagePullBackOff", "InvalidImageName", "ErrImageNeverPull");
    private static final Pattern VOLUME_MESSAGE = Pattern.compile("(?i)persistent ?volume|binding volumes");
    private static final Pattern DISK_MESSAGE = Pattern.compile("(?i)ephemeral[- ](local )?storage|emptydir volume");
    private static final int LOG_TAIL = 300;

    /** How a driver ended, with its last progress if it left any. */
    record Exit(Situation situation, Optional<Progress> progress, Instant at) {}

    PodDiagnosis(Pod pod) {
        this(pod, Optional.empty());
    }

    boolean isRunning() {
        return container().map(status -> status.getState().getRunning()).isPresent();
    }

    Optional<Exit> exit() {
        Optional<ContainerStateTerminated> exit =
                container().map(status -> status.getState().getTerminated());
        String phase =
                pod.getStatus() == null ? "" : String.valueOf(pod.getStatus().getPhase());
        if (exit.isEmpty() && !phase.equals("Failed") && !phase.equals("Succeeded")) {
            return Optional.empty();
        }
        Instant at = Instant.parse(exit.map(ContainerStateTerminated::getFinishedAt)
                .orElse(pod.getMetadata().getCreationTimestamp()));
        Optional<DriverReport> report =
                exit.map(ContainerStateTerminated::getMessage).flatMap(DriverReport::parse);
        Situation situation = report.map(DriverReport::situation)
                .filter(reported -> reported.reason() != Reason.STOPPED)
                .or(this::eviction)
                .or(() -> report.map(DriverReport::situation))
                .orElseGet(() -> exit.map(PodDiagnosis::unexplained).orElseGet(this::refusedByNode));
        return Optional.of(new Exit(
                situation,
                report.map(DriverReport::progress).filter(progress -> !progress.equals(Progress.UNKNOWN)),
                at));
    }

    Optional<Situation> eviction() {
        Optional<String> why = condition("DisruptionTarget", "True").map(PodCondition::getMessage);
        if (pod.getStatus() != null && "Evicted".equals(pod.getStatus().getReason())) {
            why = Optional.of(String.valueOf(pod.getStatus().getMessage()));
        }
        return why.or(() -> event.filter(
                        reported -> "Succeeded".equals(pod.getStatus().getPhase())))
                .map(String::strip)
                .map(message -> DISK_MESSAGE.matcher(message).find()
                        ? Reason.OUT_OF_DISK.because(
                                "The driver was evicted for its use of the node's disk: " + message
                                        + " Raise ephemeral-storage in spec.driver.resources; a working copy of the state lies there.")
                        : Reason.EVICTED.because("The driver was evicted: " + message));
    }

    /** Whether Weir's container has ended while an injected sidecar still runs. */
    boolean isOutlivedBySidecar() {
        return container().map(status -> status.getState().getTerminated()).isPresent() && hasRunningSidecar();
    }

    /** Native sidecars, which are init containers, do not count, because the kubelet stops them itself. */
    boolean hasRunningSidecar() {
        return statuses(PodStatus::getContainerStatuses)
                .anyMatch(status -> !status.getName().equals(PodBase.containerName(pod))
                        && status.getState().getRunning() != null);
    }

    /** A pod whose containers are all ready is marked not ready only by the control plane, when its node is unreachable. */
    boolean isOnUnreachableNode() {
        return isRunning()
                && condition("ContainersReady", "True").isPresent()
                && condition("Ready", "False")
                        .filter(ready -> !"ReadinessGatesNotReady".equals(ready.getReason()))
                        .isPresent();
    }

    /**
     * Present while a backup tool is restoring the pod. Such a tool creates the pod with no owner, and fills its volumes
     * while an init container waits.
     */
    Optional<Situation> restoring() {
        if (!pod.getMetadata().getOwnerReferences().isEmpty() || pod.isMarkedForDeletion()) {
            return Optional.empty();
        }
        Map<String, Integer> exitCodes = statuses(PodStatus::getInitContainerStatuses)
                .filter(status -> status.getState().getTerminated() != null)
                .collect(toMap(
                        ContainerStatus::getName,
                        status -> status.getState().getTerminated().getExitCode()));
        return pod.getSpec().getInitContainers().stream()
                .filter(init -> init.getRestartPolicy() == null && exitCodes.getOrDefault(init.getName(), -1) != 0)
                .findFirst()
                .map(init -> exitCodes.containsKey(init.getName())
                        ? Reason.STUCK.because(
                                "The init container " + init.getName()
                                        + " of the restored driver pod has failed, so the volume may be incomplete. Repeat the restore.")
                        : Reason.POD_PENDING.because(
                                "The driver pod was restored from a backup, and is left alone until its init container "
                                        + init.getName() + " has finished."));
    }

    /** Why a pod that has not started is waiting. */
    Situation pending() {
        Optional<String> unscheduled = unschedulableMessage();
        if (unscheduled.filter(why -> !VOLUME_MESSAGE.matcher(why).find()).isPresent()) {
            return Reason.UNSCHEDULABLE.because("No node can take the driver: " + unscheduled.get()
                    + " Check spec.driver.resources and its podTemplate.");
        }
        Optional<String> unbound = event.or(() -> unscheduled);
        if (unbound.isPresent() && pod.getSpec().getNodeName() == null) {
            return Reason.VOLUME_UNBOUND.because("A claim of the driver has no volume: " + unbound.get()
                    + " Check the claim and its storage class.");
        }
        Optional<ContainerStateWaiting> waiting =
                container().map(status -> status.getState().getWaiting());
        if (waiting.map(ContainerStateWaiting::getReason)
                .filter(PULL_FAILURES::contains)
                .isPresent()) {
            return Reason.IMAGE_PULL_FAILED.because("The image " + DriverPod.imageOf(pod)
                    + " cannot be pulled. Check spec.image, or the chart's runtime.image and imagePullSecrets.");
        }
        Optional<String> secretMessage =
                waiting.map(ContainerStateWaiting::getMessage).filter(message -> message.matches("(?i).*secret\\b.*"));
        if (secretMessage.isPresent()) {
            return Reason.SECRET_NOT_FOUND.because("The pod template needs a Secret: " + secretMessage.get()
                    + ". Create it in the pipeline's namespace.");
        }
        return waiting.map(ContainerStateWaiting::getMessage)
                .or(() -> event)
                .map(NOT_STARTED::append)
                .orElse(NOT_STARTED);
    }

    /** Describes how an executor's pod has failed. */
    Optional<String> exitAsExecutor() {
        return container()
                .map(status -> status.getState().getTerminated())
                .filter(exit -> exit.getExitCode() != 0)
                .map(exit -> ranOutOfMemory(exit)
                        ? "An executor ran out of memory. Raise spec.executors.resources."
                        : "An executor " + exited(exit));
    }

    Optional<String> unschedulableMessage() {
        return condition("PodScheduled", "False").map(unscheduled -> String.valueOf(unscheduled.getMessage()));
    }

    private static Situation unexplained(ContainerStateTerminated exit) {
        return ranOutOfMemory(exit)
                ? Reason.OUT_OF_MEMORY.because(
                        "The driver ran out of memory. Raise spec.driver.resources, or lower spec.trigger.maxRecords.")
                : Reason.DRIVER_FAILED.because("The driver " + exited(exit));
    }

    private static boolean ranOutOfMemory(ContainerStateTerminated exit) {
        return "OOMKilled".equals(exit.getReason())
                || String.valueOf(exit.getMessage()).contains("java.lang.OutOfMemoryError");
    }

    private static String exited(ContainerStateTerminated exit) {
        String log = requireNonNullElse(exit.getMessage(), "").strip();
        String lastLine = log.substring(Math.max(log.lastIndexOf('\n') + 1, Math.max(0, log.length() - LOG_TAIL)));
        return "exited with code " + exit.getExitCode() + "."
                + (lastLine.isEmpty() ? "" : " Its log ends: " + lastLine);
    }

    private Situation refusedByNode() {
        return Reason.DRIVER_FAILED.because(
                "The pod failed before the driver ran: " + pod.getStatus().getMessage());
    }

    private Optional<ContainerStatus> container() {
        return statuses(PodStatus::getContainerStatuses)
                .filter(status -> status.getName().equals(PodBase.containerName(pod)))
                .findFirst();
    }

    private Stream<ContainerStatus> statuses(Function<PodStatus, List<ContainerStatus>> kind) {
        return Optional.ofNullable(pod.getStatus()).stream()
                .flatMap(status -> kind.apply(status).stream())
                .filter(status -> status.getState() != null);
    }

    private Optional<PodCondition> condition(String type, String status) {
        return Optional.ofNullable(pod.getStatus()).stream()
                .flatMap(all -> all.getConditions().stream())
                .filter(condition -> condition.getType().equals(type)
                        && condition.getStatus().equals(status))
                .findFirst();
    }
}
