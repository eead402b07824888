package dev.weir.operator.observe;

import static java.util.Objects.requireNonNullElse;

import io.fabric8.kubernetes.api.model.Event;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads the problems of a pod that Kubernetes reports only in Events. The Events are fetched on demand, and not cached. */
record PodEvents(KubernetesClient client, Clock clock) {
    private static final Logger LOG = LoggerFactory.getLogger(PodEvents.class);

    /** Most pods start within this time, so the Events of a younger pod are not fetched. */
    private static final Duration NORMAL_STARTUP = Duration.ofSeconds(8);

    private static final Set<String> MOUNT_FAILURES = Set.of("FailedAttachVolume", "FailedMount");

    /** Why a pending pod's volumes cannot be provisioned or mounted, or why a pod that exited with 0 was evicted. */
    Optional<String> problemOf(Pod pod) {
        String phase = pod.getStatus() == null ? "" : pod.getStatus().getPhase();
        try {
            // The kubelet drops its reason for an eviction if the driver then exits with 0.
            if ("Succeeded".equals(phase) && !pod.isMarkedForDeletion()) {
                return latest(pod, Set.of("Evicted"));
            }
            if (!"Pending".equals(phase) || isYoung(pod)) {
                return Optional.empty();
            }
            return pod.getSpec().getNodeName() == null ? ofClaims(pod) : latest(pod, MOUNT_FAILURES);
        } catch (KubernetesClientException e) {
            LOG.warn("The Events of {} cannot be read: {}", ResourceID.fromResource(pod), e.getMessage());
            return Optional.empty();
        }
    }

    private boolean isYoung(Pod pod) {
        Instant created = Instant.parse(pod.getMetadata().getCreationTimestamp());
        return clock.instant().isBefore(created.plus(NORMAL_STARTUP));
    }

    private Optional<String> latest(Pod pod, Set<String> reasons) {
        return newestFirst(pod, pod.getMetadata().getUid())
                .filter(event -> event.getReason() != null && reasons.contains(event.getReason()))
                .findFirst()
                .map(Event::getMessage);
    }

    private Optional<String> ofClaims(Pod pod) {
        return pod.getSpec().getVolumes().stream()
                .map(Volume::getPersistentVolumeClaim)
                .filter(Objects::nonNull)
                .map(source -> client.persistentVolumeClaims()
                        .inNamespace(pod.getMetadata().getNamespace())
                        .withName(source.getClaimName())
                        .get())
                .filter(claim -> claim != null && claim.getSpec().getVolumeName() == null)
                // A missing provisioner causes no warning, only an ExternalProvisioning Event.
                .flatMap(claim -> newestFirst(pod, claim.getMetadata().getUid())
                        .filter(event -> isWarning(event) || "ExternalProvisioning".equals(event.getReason()))
                        .sorted(Comparator.comparing(event -> !isWarning(event)))
                        .map(event -> "%s says %s: %s."
                                .formatted(
                                        claim.getMetadata().getName(),
                                        event.getReason(),
                                        String.valueOf(event.getMessage()).replaceFirst("[.\\s]+$", ""))))
                .findFirst();
    }

    private Stream<Event> newestFirst(Pod pod, String uid) {
        return client
                .v1()
                .events()
                .inNamespace(pod.getMetadata().getNamespace())
                .withField("involvedObject.uid", uid)
                .list()
                .getItems()
                .stream()
                .sorted(Comparator.comparing((Event event) -> requireNonNullElse(
                                event.getLastTimestamp(), event.getMetadata().getCreationTimestamp()))
                        .reversed());
    }

    private static boolean isWarning(Event event) {
        return "Warning".equals(event.getType());
    }
}
