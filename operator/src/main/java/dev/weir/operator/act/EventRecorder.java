package dev.weir.operator.act;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Crd;
import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.EventBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs and records an Event for each restart, each change of reason and each {@link PipelineEvent}, with the status's own
 * message.
 */
public record EventRecorder(KubernetesClient client) {
    private static final Logger LOG = LoggerFactory.getLogger(EventRecorder.class);
    private static final int MAX_EVENT_LENGTH = 1000;

    public void record(Identity identity, PipelineStatus before, PipelineStatus after, Instant now) {
        Map<Reason, Situation> changes = new LinkedHashMap<>();
        DriverStatus.LastRestart restart = lastRestartIn(after);
        if (!Objects.equals(restart.podUid(), lastRestartIn(before).podUid())) {
            restart.situation().ifPresent(cause -> changes.put(cause.reason(), cause));
        }
        Scaling scaling = requireNonNullElse(after.operatorStatus().scaling(), Scaling.NONE);
        if (scaling.message() != null
                && scaling.executors()
                        != requireNonNullElse(before.operatorStatus().scaling(), Scaling.NONE)
                                .executors()) {
            changes.put(Reason.RESCALED, Reason.RESCALED.because(scaling.message()));
        }
        after.situation()
                .filter(situation -> !situation.reason().isTransitional())
                .filter(situation -> before.situation()
                        .filter(old -> old.reason() == situation.reason())
                        .isEmpty())
                .ifPresent(situation -> changes.putIfAbsent(situation.reason(), situation));
        Stream.concat(
                        changes.values().stream().map(PipelineEvent::of),
                        PipelineEvent.between(before.progress(), after.progress()).stream())
                .forEach(event -> publish(identity, event, now.truncatedTo(ChronoUnit.SECONDS)));
    }

    private static DriverStatus.LastRestart lastRestartIn(PipelineStatus status) {
        return requireNonNullElse(status.operatorStatus().driver(), DriverStatus.NONE)
                .lastRestart();
    }

    private void publish(Identity identity, PipelineEvent event, Instant now) {
        String message = event.message();
        LOG.info("{}/{}: {}: {}", identity.namespace(), identity.name(), event.reason(), message.replace('\n', ' '));
        try {
            client.resource(new EventBuilder()
                            .withNewMetadata()
                            .withNamespace(identity.namespace())
                            .withName(identity.name() + "." + UUID.randomUUID())
                            .endMetadata()
                            .withNewInvolvedObject()
                            .withApiVersion(Crd.API_VERSION)
                            .withKind(Crd.KIND)
                            .withNamespace(identity.namespace())
                            .withName(identity.name())
                            .withUid(identity.uid())
                            .endInvolvedObject()
                            .withType(event.isWarning() ? "Warning" : "Normal")
                            .withReason(event.reason())
                            .withMessage(message.substring(0, Math.min(message.length(), MAX_EVENT_LENGTH)))
                            .withNewSource("weir", null)
                            .withFirstTimestamp(now.toString())
                            .withLastTimestamp(now.toString())
                            .withCount(1)
                            .build())
                    .create();
        } catch (KubernetesClientException e) {
            LOG.warn("{}/{}: the Event was not recorded: {}", identity.namespace(), identity.name(), e.getMessage());
        }
    }
}
