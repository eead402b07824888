package dev.weir.operator.model;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.DriverStatus;
import dev.weir.api.status.OperatorStatus;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Rollout;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Situation;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.List;
import java.util.Optional;

/**
 * The input of a decision. Of the last status it holds only the operator's own state and the progress, and no condition.
 *
 * @param progress the progress in the last status
 * @param podEvent what only an Event says of the pod: why its volumes keep it waiting, or why it was evicted
 * @param mayUpgrade whether the upgrade limit lets this pipeline restart for a new default image
 */
public record Observation(
        Identity identity,
        JsonNode spec,
        OperatorStatus operatorStatus,
        Progress progress,
        Optional<Pod> pod,
        List<Pod> executors,
        Optional<PersistentVolumeClaim> claim,
        List<ConfigMap> configMaps,
        Optional<String> podEvent,
        Poll poll,
        Optional<LagQuery.Answer> broker,
        boolean mayUpgrade) {
    public DriverStatus driver() {
        return requireNonNullElse(operatorStatus.driver(), DriverStatus.NONE);
    }

    public Rollout rollout() {
        return requireNonNullElse(operatorStatus.rollout(), Rollout.NONE);
    }

    public Scaling scaling() {
        return requireNonNullElse(operatorStatus.scaling(), Scaling.NONE);
    }

    /** The driver's situation at the last reconcile, if it was in this phase. */
    public Optional<Situation> previousSituationIn(Phase phase) {
        return driver().situation().filter(last -> last.reason().phase() == phase);
    }

    public Optional<DriverReport> report() {
        return poll instanceof Poll.Answer answer ? Optional.of(answer.report()) : Optional.empty();
    }

    /** The driver's latest report, if that says that it is at work. */
    public Optional<DriverReport> healthyReport() {
        return report().filter(report -> report.situation().reason().isWorking());
    }
}
