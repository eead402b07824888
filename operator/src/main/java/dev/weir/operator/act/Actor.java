package dev.weir.operator.act;

import dev.weir.operator.model.Action;
import dev.weir.operator.model.ApiRefusal;
import dev.weir.operator.model.Identity;
import dev.weir.operator.render.CheckpointClaim;
import dev.weir.operator.render.DefaultDisk;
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
    /** Stops at the first action that fails, unless the pipeline can do without it. */
    public Optional<ApiRefusal> apply(Identity identity, List<Action> actions) {
        Optional<ApiRefusal> harmless = Optional.empty();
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
            harmless = harmless.isPresent() ? harmless : refusal.map(ApiRefusal::notBlocking);
        }
        return harmless;
    }

    private Optional<ApiRefusal> attempt(Identity identity, Action action) {
        HasMetadata object = action.object();
        if (action instanceof Action.RequireMountable check) {
            return stored(check.object())
                    .flatMap(claim -> CheckpointClaim.whyNotMountable(claim, check.acrossNodes()))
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
        // Asked of the server itself: a claim that the spec names is in no cache, and a late cache would cost the data.
        Optional<ApiRefusal> holdsAClaim = object instanceof Pod pod && isDriver(identity, pod)
                ? CheckpointClaim.heldBy(pod)
                        .flatMap(this::stored)
                        .filter(HasMetadata::isMarkedForDeletion)
                        .map(claim -> ApiRefusal.of(CheckpointClaim.deleted(claim)))
                : Optional.empty();
        if (holdsAClaim.isEmpty() && action instanceof Action.Kill kill) {
            client.resource(object).withGracePeriod(kill.seconds()).delete();
        } else if (holdsAClaim.isEmpty()) {
            client.resource(object).delete();
        }
        return holdsAClaim;
    }

    private Optional<ApiRefusal> create(Identity identity, HasMetadata object) {
        try {
            client.resource(object)
                    .fieldValidation(FieldValidateable.Validation.STRICT)
                    .create();
            return Optional.empty();
        } catch (KubernetesClientException e) {
            Optional<Pod> smaller = DefaultDisk.withdrawn(object, String.valueOf(e.getMessage()));
            if (smaller.isPresent()) {
                return create(identity, smaller.get());
            }
            HasMetadata existing = (e.getCode() == HttpURLConnection.HTTP_CONFLICT
                            ? stored(object)
                            : Optional.<HasMetadata>empty())
                    .orElseThrow(() -> e);
            // If it is the pipeline's own, the cache is behind, and its next event brings another pass.
            return identity.labels(existing) ? Optional.empty() : Optional.of(ApiErrors.nameConflict(identity, object));
        }
    }

    private Optional<ApiRefusal> createOrMerge(Identity identity, HasMetadata object) {
        Optional<HasMetadata> own = stored(object).filter(identity::labels);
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

    /** A claim that cannot grow, or a leftover that cannot be removed, stops no driver. */
    private static boolean isNeeded(Identity identity, Action action) {
        boolean removes = action instanceof Action.Delete || action instanceof Action.Kill;
        return removes ? isDriver(identity, action.object()) : !(action instanceof Action.Resize);
    }

    private static boolean isDriver(Identity identity, HasMetadata object) {
        return object instanceof Pod && object.getMetadata().getName().equals(identity.podName());
    }
}
