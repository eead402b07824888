package dev.weir.operator.render;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.edit.EditClass;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.validation.SpecReader;
import dev.weir.operator.model.Identity;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.ConfigMapBuilder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The ConfigMap from which a driver reads its pipeline. It is immutable and named by its content, so it is never stale. */
public final class SpecConfigMap {
    static final String FILE = "pipeline.yaml";
    private static final List<JsonPointer> LIVE = EditClass.LIVE_FIELDS.stream()
            .map(field -> JsonPointer.compile(field.substring("spec".length()).replace('.', '/')))
            .toList();

    private SpecConfigMap() {}

    /** The name changes with every edit that needs a restart, and with no other. */
    public static ConfigMap render(Identity identity, JsonNode spec) {
        ObjectNode forDriver = spec.deepCopy();
        LIVE.forEach(field -> {
            if (forDriver.at(field.head()) instanceof ObjectNode block) {
                block.remove(field.last().getMatchingProperty());
            }
        });
        String manifest =
                Manifests.write(identity.namespace(), identity.name(), sorted(SpecReader.withoutDefaults(forDriver)));
        return new ConfigMapBuilder()
                .withMetadata(identity.metadata(identity.name() + "-" + digest(identity.uid() + manifest))
                        .withOwnerReferences(identity.owner())
                        .build())
                .withImmutable(true)
                .withData(Map.of(FILE, manifest))
                .build();
    }

    /** The spec in a ConfigMap, with the resource's current values of the fields that need no restart. */
    public static Optional<JsonNode> specIn(ConfigMap stored, JsonNode current) {
        return Manifests.parse(stored.getData().getOrDefault(FILE, "")).stream()
                .map(manifest -> manifest.json().path("spec"))
                .filter(JsonNode::isObject)
                .findFirst()
                .map(spec -> {
                    LIVE.stream()
                            .filter(field -> !current.at(field).isMissingNode())
                            .forEach(field -> spec.withObject(field.head())
                                    .set(field.last().getMatchingProperty(), current.at(field)));
                    return spec;
                });
    }

    private static JsonNode sorted(JsonNode json) {
        if (!json.isObject()) {
            return json;
        }
        ObjectNode sorted = Json.MAPPER.createObjectNode();
        json.propertyStream()
                .sorted(Map.Entry.comparingByKey())
                .forEach(field -> sorted.set(field.getKey(), sorted(field.getValue())));
        return sorted;
    }

    static String digest(String text) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)), 0, 6);
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every Java has SHA-256", e);
        }
    }
}
