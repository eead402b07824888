package dev.weir.operator.render;

import dev.weir.api.spec.Resources;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.ResourceRequirements;
import io.fabric8.kubernetes.api.model.ResourceRequirementsBuilder;
import java.util.Map;
import java.util.TreeMap;

/** A pod's requests and limits. */
final class PodResources {
    private static final String MEMORY = "memory";
    private static final String CPU = "cpu";

    private PodResources() {}

    static ResourceRequirements render(Resources spec, String defaultCpu) {
        Map<String, Quantity> requests = quantities(spec.requests());
        Map<String, Quantity> limits = quantities(spec.limits());
        var memory = new Quantity(spec.memoryLimit());
        limits.put(MEMORY, memory);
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
