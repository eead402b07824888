package dev.weir.operator.spec;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.Json;
import dev.weir.api.edit.Edit;
import dev.weir.api.manifest.UnreadableManifestException;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.operator.model.ChartPolicy;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.SpecConfigMap;
import io.fabric8.kubernetes.api.model.ConfigMap;
import java.util.Optional;

/**
 * The two specs that a pipeline may run.
 *
 * @param current the resource's own, unless it has {@code mistakes}
 * @param lastGood the last one whose driver got ready
 * @param edit from the last good spec to the current one, if that takes a restart
 */
public record ParsedSpecs(
        Optional<ValidSpec> current, String mistakes, Optional<ValidSpec> lastGood, Optional<Edit> edit) {
    public static ParsedSpecs parse(Observation seen, ChartPolicy policy) {
        // It is checked like any other, as a tenant could have replaced its ConfigMap, and the chart's policy could
        // have changed.
        Optional<ValidSpec> lastGood = storedLastGood(seen)
                .flatMap(stored -> restore(seen, stored, seen.spec(), policy)
                        .or(() -> restore(seen, stored, Json.MAPPER.missingNode(), policy)));
        try {
            ValidSpec current = ValidSpec.of(seen.identity(), seen.spec(), policy);
            Optional<Edit> edit = lastGood.filter(good -> !good.revision().equals(current.revision()))
                    .map(good -> Edit.between(good.json(), current.json()));
            // Nearly always they are the same, and a large fleet should hold each once.
            Optional<ValidSpec> shared = lastGood.map(good ->
                    good.spec().equals(current.spec()) && good.revision().equals(current.revision()) ? current : good);
            return new ParsedSpecs(Optional.of(current), "", shared, edit);
        } catch (InvalidSpecException e) {
            return new ParsedSpecs(Optional.empty(), e.oneLine(), lastGood, Optional.empty());
        }
    }

    static Optional<ConfigMap> storedLastGood(Observation seen) {
        return seen.configMaps().stream()
                .filter(stored ->
                        stored.getMetadata().getName().equals(seen.rollout().goodConfiguration()))
                .findFirst();
    }

    private static Optional<ValidSpec> restore(
            Observation seen, ConfigMap stored, JsonNode liveFields, ChartPolicy policy) {
        try {
            return SpecConfigMap.specIn(stored, liveFields).map(json -> ValidSpec.of(seen.identity(), json, policy));
        } catch (InvalidSpecException | UnreadableManifestException e) {
            return Optional.empty();
        }
    }
}
