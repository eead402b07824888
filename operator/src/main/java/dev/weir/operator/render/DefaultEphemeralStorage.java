package dev.weir.operator.render;

import dev.weir.api.Crd;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.ResourceRequirements;
import java.util.Optional;

/**
 * A driver's default request for ephemeral storage. Under disk pressure a node first evicts the pods that use more than
 * they request. The user did not ask for this request, so it is dropped if a quota or a limit range refuses it.
 */
public final class DefaultEphemeralStorage {
    private static final String DISK = "ephemeral-storage";
    private static final String ANNOTATION = Crd.GROUP + "/default-disk";
    private static final String SIZE = "1Gi";

    private DefaultEphemeralStorage() {}

    static Pod addTo(Pod driver) {
        Pod pod = new PodBuilder(driver).build();
        ResourceRequirements resources = resourcesOf(pod);
        if (!resources.getLimits().containsKey(DISK)
                && resources.getRequests().putIfAbsent(DISK, new Quantity(SIZE)) == null) {
            pod.getMetadata().getAnnotations().put(ANNOTATION, SIZE);
        }
        return pod;
    }

    /** The pod without the default request, if the API server's error may be about that request. */
    public static Optional<Pod> withoutRequest(HasMetadata refused, String why) {
        if (!(refused instanceof Pod driver
                && driver.getMetadata().getAnnotations().containsKey(ANNOTATION)
                && why.contains(DISK))) {
            return Optional.empty();
        }
        Pod pod = new PodBuilder(driver).build();
        resourcesOf(pod).getRequests().remove(DISK);
        pod.getMetadata().getAnnotations().remove(ANNOTATION);
        return Optional.of(pod);
    }

    private static ResourceRequirements resourcesOf(Pod pod) {
        return PodBase.ownContainer(pod).orElseThrow().getResources();
    }
}
