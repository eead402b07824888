package dev.weir.operator.render;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.spec.ExecutorsSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.Affinity;
import io.fabric8.kubernetes.api.model.AffinityBuilder;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The pod from which Spark makes a driver's executors. */
public final class ExecutorPod {
    static final String NAME = "executor";
    /** The grace period is short, because an executor has no batch of its own to finish. */
    private static final long SHUTDOWN_SECONDS = 10;

    private ExecutorPod() {}

    public static boolean isExecutor(Pod pod) {
        return ("weir-" + NAME).equals(pod.getMetadata().getLabels().get(PodBase.ROLE));
    }

    static Pod render(Identity identity, PipelineSpec spec, ChartPolicy policy) {
        Pod pod = PodBase.render(NAME, identity, spec, policy, List.of())
                .editSpec()
                .withTerminationGracePeriodSeconds(SHUTDOWN_SECONDS)
                .withAffinity(spec.checkpoint().spansNodes() ? null : driverNodeAffinity(identity))
                .editFirstContainer()
                .withResources(PodResources.render(spec.executors().resources(), ExecutorsSpec.DEFAULT_CPU))
                .endContainer()
                .endSpec()
                .build();
        Pod inherited = Templates.apply(pod, withoutPlacement(spec.driver().podTemplate()), "spec.driver.podTemplate");
        inherited.getSpec().getContainers().get(0).setName(NAME);
        return Templates.apply(inherited, spec.executors().podTemplate(), "spec.executors.podTemplate");
    }

    /** Executors inherit the driver's identity, user and tolerations, but not the rules that spread drivers over nodes. */
    private static @Nullable JsonNode withoutPlacement(@Nullable JsonNode template) {
        JsonNode copy = template == null ? null : template.deepCopy();
        if (copy != null && copy.get("spec") instanceof ObjectNode spec) {
            spec.remove(List.of("affinity", "topologySpreadConstraints"));
        }
        return copy;
    }

    private static Affinity driverNodeAffinity(Identity identity) {
        return new AffinityBuilder()
                .withNewPodAffinity()
                .addNewRequiredDuringSchedulingIgnoredDuringExecution()
                .withTopologyKey("kubernetes.io/hostname")
                .withNewLabelSelector()
                .addToMatchLabels(Identity.LABEL, identity.name())
                .addToMatchLabels(PodBase.ROLE, "weir-driver")
                .endLabelSelector()
                .endRequiredDuringSchedulingIgnoredDuringExecution()
                .endPodAffinity()
                .build();
    }
}
