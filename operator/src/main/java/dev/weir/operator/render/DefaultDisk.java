package dev.weir.operator.render;

import dev.weir.api.Crd;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.ResourceRequirements;
import java.util.Optional;

/**
 * A driver's request for the node's disk, where the spec has none. A node that is short of disk first evicts the pods that
 * use more than they request. Nobody asked for this one, so it gives way to a namespace's quota or limit range.
 */
public final class DefaultDisk {
    private static final String DISK = "ephemeral-storage";
    private static final String MARK = Crd.GROUP + "/default-disk";
    private static final String SIZE = "1Gi";

    private DefaultDisk() {}

    static Pod addTo(Pod driver) {
        Pod pod = new PodBuilder(driver).build();
        ResourceRequirements resources = resourcesOf(pod);
        if (!resources.getLimits().containsKey(DISK)
                && resources.getRequests().putIfAbsent(DISK, new Quantity(SIZE)) == null) {
            pod.getMetadata().getAnnotations().put(MARK, SIZE);
        }
        return pod;
    }

    /** The pod without the request, if the API server's words may be about it. */
    public static Optional<Pod> withdrawn(HasMetadata refused, String why) {
        if (!(refused instanceof Pod driver
                && driver.getMetadata().getAnnotations().containsKey(MARK)
                && why.contains(DISK))) {
            return Optional.empty();
        }
        Pod pod = new PodBuilder(driver).build();
        resourcesOf(pod).getRequests().remove(DISK);
        pod.getMetadata().getAnnotations().remove(MARK);
        return Optional.of(pod);
    }

    private static ResourceRequirements resourcesOf(Pod pod) {
        return PodBase.ownContainer(pod).orElseThrow().getResources();
    }
}
