package dev.weir.api.validation;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Quantities;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.Resources;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The rules for the pods of the driver and the executors. */
record PodRules(Problems problems) {
    private static final List<String> PLACEMENT =
            List.of("nodeName", "nodeSelector", "affinity", "topologySpreadConstraints");
    private static final String MEMORY = "memory";
    private static final Map<String, Long> MIN_MEBIBYTES = Map.of("driver", 640L, "executor", 768L);

    void check(PipelineSpec spec) {
        pod("driver", "spec.driver", spec.driver().resources(), spec.driver().podTemplate());
        JsonNode template = spec.executors().podTemplate();
        pod("executor", "spec.executors", spec.executors().resources(), template);
        if (template != null && !spec.checkpoint().spansNodes()) {
            PLACEMENT.forEach(
                    field -> problems.addIf(
                            template.path("spec").has(field),
                            "spec.executors.podTemplate.spec." + field,
                            "cannot place executors, which a ReadWriteOnce volume keeps on the driver's node; place the driver instead, or set checkpoint.accessMode to ReadWriteMany"));
        }
    }

    private void pod(String container, String block, Resources resources, @Nullable JsonNode template) {
        Optional.ofNullable(template).ifPresent(new TemplateRules(problems, block + ".podTemplate", container)::check);
        String path = block + ".resources";
        Map<String, BigDecimal> requests = amounts(path + ".requests", resources.requests());
        Map<String, BigDecimal> limits = amounts(path + ".limits", resources.limits());
        requests.forEach((name, request) -> problems.addIf(
                request.compareTo(limits.getOrDefault(name, request)) > 0,
                path + ".requests." + name,
                "is above its limit; lower it, or raise the limit"));
        long mebibytes = requireNonNull(MIN_MEBIBYTES.get(container));
        BigDecimal minimum = BigDecimal.valueOf(mebibytes << 20);
        BigDecimal memory = limits.getOrDefault(MEMORY, requests.getOrDefault(MEMORY, minimum));
        problems.addIf(
                memory.compareTo(minimum) < 0,
                path + (limits.containsKey(MEMORY) ? ".limits." : ".requests.") + MEMORY,
                "is too little for Spark; give it at least " + mebibytes + "Mi");
    }

    private Map<String, BigDecimal> amounts(String block, Map<String, String> given) {
        Map<String, BigDecimal> amounts = new TreeMap<>();
        new TreeMap<>(given)
                .forEach((name, text) -> Quantities.parse(text)
                        .ifPresentOrElse(
                                amount -> amounts.put(name, amount),
                                () -> problems.add(block + "." + name, "must be a quantity such as 500m or 2Gi")));
        return amounts;
    }
}
