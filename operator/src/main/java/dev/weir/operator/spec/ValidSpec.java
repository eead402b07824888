package dev.weir.operator.spec;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.SpecReader;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Identity;
import dev.weir.operator.render.DriverPod;
import dev.weir.operator.render.SpecConfigMap;
import dev.weir.operator.render.TemplatePolicy;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.Optional;

/** A spec that has passed every check, with the Kubernetes objects that it needs. */
public record ValidSpec(Identity identity, JsonNode json, PipelineSpec spec, ConfigMap configMap, ChartPolicy policy) {
    /** Throws an {@link InvalidSpecException} for a spec that cannot run. */
    static ValidSpec of(Identity identity, JsonNode json, ChartPolicy policy) {
        PipelineSpec spec = SpecReader.read(json);
        var problems = new Problems();
        spec.otherClaims()
                .forEach((field, claim) -> problems.addIf(
                        spec.checkpoint().claimName() == null && claim.equals(identity.claimName()),
                        field,
                        "is the pipeline's own volume; remove it"));
        new TemplatePolicy(policy, problems).check(spec);
        problems.throwIfAny();
        var valid = new ValidSpec(identity, json, spec, SpecConfigMap.render(identity, json), policy);
        if (spec.driver().podTemplate() != null || spec.executors().podTemplate() != null) {
            // Only rendering finds a value of the wrong type in a template.
            valid.renderPod(1);
        }
        return valid;
    }

    public Pod renderPod(int executors) {
        return DriverPod.render(identity, spec, configMap, policy, executors);
    }

    /** The name of the spec's ConfigMap. Two specs have different names exactly if the change between them needs a restart. */
    public String revision() {
        return configMap.getMetadata().getName();
    }

    /** The chart's image, unless the spec pins one. */
    public Optional<String> defaultImage() {
        return spec.image() == null ? Optional.of(policy.image()) : Optional.empty();
    }
}
