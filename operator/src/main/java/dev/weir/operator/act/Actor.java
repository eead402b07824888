package dev.weir.operator.act;

import dev.weir.operator.model.Action;
import dev.weir.operator.model.ApiRefusal;
import dev.weir.operator.model.Identity;
import dev.weir.operator.render.CheckpointClaim;
import dev.weir.operator.render.DefaultEphemeralStorage;
import dev.weir.operator.render.DriverAccess;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.FieldValidateable;
import java.net.HttpURLConnection;
import java.util.List;
import java.util.Optional;

/** Applies a decision's actions in order. */
public record Actor(KubernetesClient client) {
    /** Stops at the first failed action that the pipeline needs, and returns its error. */
    public Optional<ApiRefusal> apply(Identity identity, List<Action> actions) {
        Optional<ApiRefusal> nonBlocking = Optional.empty();
        for (Action action : actions) {
            Optional<ApiRefusal> refusal;
            try {
                refusal = attempt(identity, action);
            } catch (KubernetesClientException e) {
                refusal = ApiErrors.refusalOf(action.object(), e);
            }
            if (refusal.isPresent() && isNeeded(identity, action)) {
                return refusal;
            }
            nonBlocking = nonBlocking.isPresent() ? nonBlocking : refusal.map(ApiRefusal::notBlocking);
        }
        return nonBlocking;
    }

    private Optional<ApiRefusal> attempt(Identity identity, Action action) {
        HasMetadata object = action.object();
        if (action instanceof Action.RequireMountable check) {
            return stored(check.object())
                    .flatMap(claim -> CheckpointClaim.mountProblem(claim, check.acrossNodes()))
                    .map(ApiRefusal::of);
        }
        if (action instanceof Action.Create) {
            return create(identity, object);
        }
        if (action instanceof Action.CreateOrMerge) {
            return createOrMerge(identity, object);
        }
        if (action instanceof Action.Update || action instanceof Action.Resize) {
            client.resource(object).update();
            return Optional.empty();
        }
        // The claim is read from the API server. One that the spec names is in no cache, and a stale cache could lose
        // its data.
        Optional<ApiRefusal> deletedClaim = object instanceof Pod pod && isDriver(identity, pod)
                ? CheckpointClaim.heldBy(pod)
                        .flatMap(this::stored)
                        .filter(HasMetadata::isMarkedForDeletion)
                        .map(claim -> ApiRefusal.of(CheckpointClaim.deleted(claim)))
                : Optional.empty();
        if (deletedClaim.isEmpty() && action instanceof Action.Kill kill) {
            client.resource(object).withGracePeriod(kill.seconds()).delete();
        } else if (deletedClaim.isEmpty()) {
            client.resource(object).delete();
        }
        return deletedClaim;
    }

    private Optional<ApiRefusal> create(Identity identity, HasMetadata object) {
        try {
            client.resource(object)
                    .fieldValidation(FieldValidateable.Validation.STRICT)
                    .create();
            return Optional.empty();
        } catch (KubernetesClientException e) {
            Optional<Pod> smaller = DefaultEphemeralStorage.withoutRequest(object, String.valueOf(e.getMessage()));
            if (smaller.isPresent()) {
                return create(identity, smaller.get());
            }
            HasMetadata existing = (e.getCode() == HttpURLConnection.HTTP_CONFLICT
                            ? stored(object)
                            : Optional.<HasMetadata>empty())
                    .orElseThrow(() -> e);
            // If the object is the pipeline's own, the cache is stale, and its next event triggers another reconcile.
            return identity.hasPipelineLabel(existing)
                    ? Optional.empty()
                    : Optional.of(ApiErrors.nameConflict(identity, object));
        }
    }

    private Optional<ApiRefusal> createOrMerge(Identity identity, HasMetadata object) {
        Optional<HasMetadata> own = stored(object).filter(identity::hasPipelineLabel);
        Optional<HasMetadata> merged = own.flatMap(existing -> DriverAccess.merge(existing, object));
        if (merged.isEmpty()) {
            own.ifPresent(existing -> client.resource(existing).delete());
            return create(identity, object);
        }
        if (!merged.equals(own)) {
            client.resource(merged.get()).update();
        }
        return Optional.empty();
    }

    private <T extends HasMetadata> Optional<T> stored(T object) {
        return Optional.ofNullable(client.resource(object).get());
    }

    /** A driver can run even if its claim cannot be resized or a leftover object cannot be deleted. */
    private static boolean isNeeded(Identity identity, Action action) {
        boolean removes = action instanceof Action.Delete || action instanceof Action.Kill;
        return removes ? isDriver(identity, action.object()) : !(action instanceof Action.Resize);
    }

    private static boolean isDriver(Identity identity, HasMetadata object) {
        return object instanceof Pod && object.getMetadata().getName().equals(identity.podName());
    }
}
