package dev.weir.operator.render;

import dev.weir.api.Json;
import dev.weir.api.spec.CheckpointSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.OwnerReference;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaimBuilder;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Quantity;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The pipeline's own volume. */
public final class CheckpointClaim {
    private static final String STORAGE = "storage";

    private CheckpointClaim() {}

    public static PersistentVolumeClaim render(Identity identity, CheckpointSpec spec) {
        return new PersistentVolumeClaimBuilder()
                .withMetadata(identity.metadata(identity.claimName())
                        .withOwnerReferences(owners(identity, spec))
                        .build())
                .withNewSpec()
                .withAccessModes(Json.MAPPER.valueToTree(spec.accessMode()).asText())
                .withStorageClassName(spec.storageClassName())
                .withNewResources()
                .addToRequests(STORAGE, new Quantity(spec.size()))
                .endResources()
                .endSpec()
                .build();
    }

    /** A claim with only its name, for a lookup. */
    public static PersistentVolumeClaim named(Identity identity, String name) {
        return new PersistentVolumeClaimBuilder()
                .withMetadata(identity.metadata(name).build())
                .build();
    }

    /** The claim whose deletion a driver's pod blocks. A pod blocks it from when it is scheduled until it is gone. */
    public static Optional<PersistentVolumeClaim> heldBy(Pod pod) {
        return Optional.ofNullable(pod.getSpec())
                .filter(spec -> spec.getNodeName() != null && !pod.isMarkedForDeletion())
                .stream()
                .flatMap(spec -> spec.getVolumes().stream())
                .filter(volume -> volume.getName().equals(PodBase.DATA_VOLUME))
                .findFirst()
                .map(volume -> new PersistentVolumeClaimBuilder()
                        .withNewMetadata()
                        .withNamespace(pod.getMetadata().getNamespace())
                        .withName(volume.getPersistentVolumeClaim().getClaimName())
                        .endMetadata()
                        .build());
    }

    /** The situation of a pipeline whose claim was deleted while its driver runs. */
    public static Situation deleted(PersistentVolumeClaim claim) {
        return Reason.CLAIM_DELETED.because("The claim " + claim.getMetadata().getName()
                + " was deleted, and lasts only as long as the driver's pod, so Weir holds back every restart and stop."
                + " To keep its data, set the reclaim policy of the volume "
                + claim.getSpec().getVolumeName()
                + " to Retain, and see \"A deleted claim\" in docs/recovery.md.");
    }

    /** Why executors cannot mount the claim beside their driver, on its node or with {@code acrossNodes} on any. */
    public static Optional<Situation> mountProblem(PersistentVolumeClaim claim, boolean acrossNodes) {
        List<String> modes = claim.getSpec().getAccessModes();
        String has = "The claim " + claim.getMetadata().getName() + " is " + String.join(" and ", modes);
        if (modes.contains("ReadWriteOncePod")) {
            return Optional.of(Reason.INVALID_SPEC.because(
                    has + ", so no executor can mount it. Use a ReadWriteOnce claim, or no executors."));
        }
        return acrossNodes && !modes.contains("ReadWriteMany") && !modes.contains("ReadOnlyMany")
                ? Optional.of(
                        Reason.INVALID_SPEC.because(
                                has
                                        + ", so executors on other nodes cannot mount it. Set spec.checkpoint.accessMode to ReadWriteOnce, or copy its data to a ReadWriteMany claim and name that."))
                : Optional.empty();
    }

    /** The claim with the pipeline added or removed as its owner. Empty if no change is needed. */
    public static Optional<PersistentVolumeClaim> withOwnership(
            PersistentVolumeClaim claim, Identity identity, boolean owned) {
        if (claim.hasOwnerReferenceFor(identity.uid()) == owned) {
            return Optional.empty();
        }
        List<OwnerReference> owners = new ArrayList<>(claim.getMetadata().getOwnerReferences());
        owners.removeIf(owner -> owner.getUid().equals(identity.uid()));
        if (owned) {
            owners.add(identity.owner());
        }
        return Optional.of(new PersistentVolumeClaimBuilder(claim)
                .editMetadata()
                .withOwnerReferences(owners)
                .endMetadata()
                .build());
    }

    /** The claim at the spec's size, if that is larger. Only a bound claim can grow, and none can shrink. */
    public static Optional<PersistentVolumeClaim> expanded(PersistentVolumeClaim claim, CheckpointSpec spec) {
        var wanted = new Quantity(spec.size());
        boolean bound =
                claim.getStatus() != null && "Bound".equals(claim.getStatus().getPhase());
        return bound
                        && wanted.compareTo(claim.getSpec()
                                        .getResources()
                                        .getRequests()
                                        .get(STORAGE))
                                > 0
                ? Optional.of(new PersistentVolumeClaimBuilder(claim)
                        .editSpec()
                        .editResources()
                        .addToRequests(STORAGE, wanted)
                        .endResources()
                        .endSpec()
                        .build())
                : Optional.empty();
    }

    /** The garbage collector deletes an owned claim, so the operator needs no finalizer. */
    private static List<OwnerReference> owners(Identity identity, CheckpointSpec spec) {
        return switch (spec.deletionPolicy()) {
            case RETAIN -> List.of();
            case DELETE -> List.of(identity.owner());
        };
    }
}
