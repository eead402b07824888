package dev.weir.operator.act;

import dev.weir.api.status.Reason;
import dev.weir.operator.model.ApiRefusal;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Status;
import io.fabric8.kubernetes.api.model.StatusDetails;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.net.HttpURLConnection;
import java.util.Optional;

/** Turns the API server's errors into reasons and messages. */
final class ApiErrors {
    private static final int UNPROCESSABLE = 422;

    private ApiErrors() {}

    /** Empty for a conflict on a cached object, because the change that caused it triggers another reconcile. */
    static Optional<ApiRefusal> refusalOf(HasMetadata object, KubernetesClientException error) {
        Optional<Status> status = Optional.ofNullable(error.getStatus());
        Optional<StatusDetails> details = status.map(Status::getDetails);
        String why = status.map(Status::getMessage).orElseGet(() -> String.valueOf(error.getMessage()));
        return switch (error.getCode()) {
            case HttpURLConnection.HTTP_CONFLICT ->
                details.filter(about -> object.getPlural().equals(about.getKind()))
                                        .isPresent()
                                && isCached(object)
                        ? Optional.empty()
                        : Optional.of(retriable(object, why));
            case UNPROCESSABLE ->
                Optional.of(
                        details.filter(ApiErrors::namesFields).isPresent() && !why.startsWith("admission webhook")
                                ? ApiRefusal.of(Reason.INVALID_SPEC.because(
                                        "The spec gives an invalid " + nameOf(object) + ": " + why))
                                : refused("A policy of the cluster", object, why));
            case HttpURLConnection.HTTP_FORBIDDEN, HttpURLConnection.HTTP_BAD_REQUEST ->
                Optional.of(refused("The API server", object, why));
            default -> Optional.of(retriable(object, why));
        };
    }

    static ApiRefusal nameConflict(Identity identity, HasMetadata object) {
        String remedy = object instanceof PersistentVolumeClaim
                ? "If it holds this pipeline's data, as after a restore, run: kubectl label pvc %s %s=%s -n %s. If not, give the pipeline another name."
                        .formatted(
                                object.getMetadata().getName(), Identity.LABEL, identity.name(), identity.namespace())
                : "Give one of them another name.";
        return ApiRefusal.of(
                Reason.NAME_CONFLICT.because(nameOf(object) + " exists and is not this pipeline's. " + remedy));
    }

    private static boolean isCached(HasMetadata object) {
        return object instanceof Pod || object instanceof PersistentVolumeClaim || object instanceof ConfigMap;
    }

    /** The API server's validation names the invalid fields. An admission policy returns the same code, and names none. */
    private static boolean namesFields(StatusDetails details) {
        return details.getCauses().stream().anyMatch(cause -> cause.getField() != null);
    }

    private static ApiRefusal refused(String who, HasMetadata object, String why) {
        return ApiRefusal.of(
                Reason.API_REFUSED.because(who + " refuses " + nameOf(object) + ", which is retried: " + why));
    }

    private static ApiRefusal retriable(HasMetadata object, String why) {
        return new ApiRefusal(
                Reason.API_REFUSED.because("A request for " + nameOf(object) + " has failed, and is retried: " + why),
                true,
                true);
    }

    private static String nameOf(HasMetadata object) {
        return object.getKind() + " " + object.getMetadata().getName();
    }
}
