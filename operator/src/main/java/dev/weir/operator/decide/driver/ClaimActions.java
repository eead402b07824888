package dev.weir.operator.decide.driver;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Crd;
import dev.weir.api.spec.CheckpointSpec;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Action;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.CheckpointClaim;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import java.util.Optional;

/** Reconciles the pipeline's own claim with the spec, whatever state the driver is in. */
public record ClaimActions(Observation observed) {
    /**
     * Applies the deletion policy even of a suspended or invalid spec. If a change to Retain waited, a deletion could lose
     * the data.
     */
    public Optional<Action> ownership() {
        boolean owned =
                observed.spec().at("/checkpoint/deletionPolicy").asText().equals("Delete");
        return observed.claim()
                .flatMap(claim -> CheckpointClaim.withOwnership(claim, observed.identity(), owned))
                .filter(claim -> !isBeingDeleted())
                .map(Action.Update::new);
    }

    Optional<Action> creation(CheckpointSpec spec) {
        return spec.claimName() == null && observed.claim().isEmpty()
                ? Optional.of(new Action.Create(CheckpointClaim.render(observed.identity(), spec)))
                : Optional.empty();
    }

    Optional<Action> resize(CheckpointSpec spec) {
        return spec.claimName() != null || isBeingDeleted() || ownership().isPresent()
                ? Optional.empty()
                : observed.claim()
                        .flatMap(claim -> CheckpointClaim.expanded(claim, spec))
                        .map(Action.Resize::new);
    }

    /** Whether the claim is being deleted, or will be because it belongs to an earlier resource of this name. */
    boolean isBeingDeleted() {
        return observed.claim()
                .filter(claim -> claim.isMarkedForDeletion()
                        || claim.getMetadata().getOwnerReferences().stream()
                                .anyMatch(owner -> owner.getKind().equals(Crd.KIND)
                                        && !owner.getUid()
                                                .equals(observed.identity().uid())))
                .isPresent();
    }

    /** Adds the problems of the claim that the pod's status does not show. */
    public Situation explain(Situation situation) {
        JsonNode spec = observed.spec().path("checkpoint");
        if (spec.has("claimName")) {
            return situation;
        }
        String name = observed.identity().claimName();
        if (isBeingDeleted()
                && situation.reason().isWorking()
                && situation.reason().phase() == Phase.RUNNING) {
            return CheckpointClaim.deleted(observed.claim().orElseThrow());
        }
        String wantedClass = spec.path("storageClassName").textValue();
        boolean otherClass = wantedClass != null
                && observed.claim()
                        .map(PersistentVolumeClaim::getSpec)
                        .filter(claim -> claim.getVolumeName() == null && claim.getDataSource() == null)
                        .filter(claim -> !wantedClass.equals(claim.getStorageClassName()))
                        .isPresent();
        return otherClass && situation.reason() == Reason.VOLUME_UNBOUND
                ? situation.append(
                        "The claim " + name
                                + " was made with another storage class. It has never had a volume, so delete it to get a new one.")
                : situation;
    }
}
