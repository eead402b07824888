package dev.weir.operator.decide.driver;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Crd;
import dev.weir.api.spec.CheckpointSpec;
import dev.weir.api.status.Health;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Action;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.CheckpointClaim;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import java.util.Optional;

/** Keeps the pipeline's own claim as the spec wants it, whatever else is happening to the pipeline. */
public record ClaimActions(Observation seen) {
    /** Follows even a spec that is suspended or invalid: a switch to Retain must never wait, or a deletion takes the data. */
    public Optional<Action> ownership() {
        boolean owned = seen.spec().at("/checkpoint/deletionPolicy").asText().equals("Delete");
        return seen.claim()
                .flatMap(claim -> CheckpointClaim.withOwnership(claim, seen.identity(), owned))
                .filter(claim -> !isLeaving())
                .map(Action.Update::new);
    }

    Optional<Action> creation(CheckpointSpec spec) {
        return spec.claimName() == null && seen.claim().isEmpty()
                ? Optional.of(new Action.Create(CheckpointClaim.render(seen.identity(), spec)))
                : Optional.empty();
    }

    Optional<Action> resize(CheckpointSpec spec) {
        return spec.claimName() != null || isLeaving() || ownership().isPresent()
                ? Optional.empty()
                : seen.claim()
                        .flatMap(claim -> CheckpointClaim.grown(claim, spec))
                        .map(Action.Resize::new);
    }

    /** Whether the claim is being deleted, or will be because it belongs to an earlier resource of this name. */
    boolean isLeaving() {
        return seen.claim()
                .filter(claim -> claim.isMarkedForDeletion()
                        || claim.getMetadata().getOwnerReferences().stream()
                                .anyMatch(owner -> owner.getKind().equals(Crd.KIND)
                                        && !owner.getUid()
                                                .equals(seen.identity().uid())))
                .isPresent();
    }

    /** Says what the pod's own status cannot. */
    public Situation explain(Situation situation) {
        JsonNode spec = seen.spec().path("checkpoint");
        if (spec.has("claimName")) {
            return situation;
        }
        String name = seen.identity().claimName();
        if (isLeaving()
                && situation.reason().health() == Health.READY
                && situation.reason().phase() == Phase.RUNNING) {
            return CheckpointClaim.deleted(seen.claim().orElseThrow());
        }
        String wantedClass = spec.path("storageClassName").textValue();
        boolean otherClass = wantedClass != null
                && seen.claim()
                        .map(PersistentVolumeClaim::getSpec)
                        .filter(claim -> claim.getVolumeName() == null && claim.getDataSource() == null)
                        .filter(claim -> !wantedClass.equals(claim.getStorageClassName()))
                        .isPresent();
        return otherClass && situation.reason() == Reason.VOLUME_UNBOUND
                ? situation.and(
                        "The claim " + name
                                + " was made with another storage class. It has never had a volume, so delete it to get a new one.")
                : situation;
    }
}
