package dev.weir.operator.spec;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.edit.Edit;
import dev.weir.api.manifest.UnreadableManifestException;
import dev.weir.api.spec.Patterns;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.SpecConfigMap;
import io.fabric8.kubernetes.api.model.ConfigMap;
import java.util.Optional;

/**
 * The two specs that a pipeline may run.
 *
 * @param current the resource's own spec, unless it has {@code validationErrors}
 * @param lastGood the last spec whose driver became ready
 * @param edit the change from the last good spec to the current one, if it needs a restart
 */
public record ParsedSpecs(
        Optional<ValidSpec> current, String validationErrors, Optional<ValidSpec> lastGood, Optional<Edit> edit) {
    public static ParsedSpecs parse(Observation observed, ChartPolicy policy) {
        // The last good spec is validated again, because a tenant may have replaced its ConfigMap, or the chart's
        // policy may have changed.
        Optional<ValidSpec> lastGood = storedLastGood(observed)
                .flatMap(stored -> restore(observed, stored, observed.spec(), policy)
                        .or(() -> restore(observed, stored, Json.MAPPER.missingNode(), policy)));
        try {
            ValidSpec current = ValidSpec.of(observed.identity(), observed.spec(), policy);
            Optional<Edit> edit = lastGood.filter(good -> !good.revision().equals(current.revision()))
                    .map(good -> Edit.between(good.json(), current.json()));
            // The two specs are nearly always equal, and sharing one instance saves memory with many pipelines.
            Optional<ValidSpec> shared = lastGood.map(good ->
                    good.spec().equals(current.spec()) && good.revision().equals(current.revision()) ? current : good);
            return new ParsedSpecs(Optional.of(current), "", shared, edit);
        } catch (InvalidSpecException e) {
            return new ParsedSpecs(Optional.empty(), e.oneLine(), lastGood, Optional.empty());
        } catch (Patterns.TooSlowException e) {
            return new ParsedSpecs(Optional.empty(), String.valueOf(e.getMessage()), lastGood, Optional.empty());
        }
    }

    static Optional<ConfigMap> storedLastGood(Observation observed) {
        return observed.configMaps().stream()
                .filter(stored ->
                        stored.getMetadata().getName().equals(observed.rollout().goodConfiguration()))
                .findFirst();
    }

    private static Optional<ValidSpec> restore(
            Observation observed, ConfigMap stored, JsonNode liveFields, ChartPolicy policy) {
        try {
            return SpecConfigMap.specIn(stored, liveFields)
                    .map(json -> ValidSpec.of(observed.identity(), json, policy));
        } catch (InvalidSpecException | UnreadableManifestException e) {
            return Optional.empty();
        }
    }
}
