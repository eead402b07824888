package dev.weir.operator.render;

import dev.weir.api.spec.Resources;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.ResourceRequirements;
import io.fabric8.kubernetes.api.model.ResourceRequirementsBuilder;
import java.util.Map;
import java.util.TreeMap;

/** A pod's requests and limits. It always has a memory limit, because the heap is sized from it. */
final class PodResources {
    private static final String MEMORY = "memory";
    private static final String CPU = "cpu";
    private static final Quantity DEFAULT_MEMORY = new Quantity("1536Mi");

    private PodResources() {}

    static ResourceRequirements render(Resources spec, String defaultCpu) {
        Map<String, Quantity> requests = quantities(spec.requests());
        Map<String, Quantity> limits = quantities(spec.limits());
        Quantity memory = limits.computeIfAbsent(MEMORY, name -> requests.getOrDefault(MEMORY, DEFAULT_MEMORY));
        requests.putIfAbsent(MEMORY, memory);
        if (!limits.containsKey(CPU)) {
            requests.putIfAbsent(CPU, new Quantity(defaultCpu));
        }
        return new ResourceRequirementsBuilder()
                .withRequests(requests)
                .withLimits(limits)
                .build();
    }

    private static Map<String, Quantity> quantities(Map<String, String> given) {
        Map<String, Quantity> quantities = new TreeMap<>();
        given.forEach((name, text) -> quantities.put(name, new Quantity(text)));
        return quantities;
    }
}
