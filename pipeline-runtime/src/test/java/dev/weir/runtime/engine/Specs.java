package dev.weir.runtime.engine;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.SpecReader;
import org.yaml.snakeyaml.Yaml;

/** Specs for tests that reach no broker and no sink. */
public final class Specs {
    /** Appends records that have an id, once. */
    public static final JsonNode PLAIN = yaml("""
            source: {kafka: {bootstrapServers: '127.0.0.1:1', topic: events}, schema: id long}
            sink: {delta: {path: out}}
            trigger: {once: true}
            state: {store: memory, partitions: 1}
            """);

    private Specs() {}

    public static PipelineSpec of(String patch) {
        return SpecReader.read(patched(PLAIN, patch));
    }

    /** Merges YAML into a spec. A null removes a field. */
    public static JsonNode patched(JsonNode spec, String patch) {
        return merge(spec.deepCopy(), yaml(patch));
    }

    private static JsonNode merge(ObjectNode target, JsonNode patch) {
        patch.forEachEntry((field, value) -> {
            if (value.isNull()) {
                target.remove(field);
            } else {
                target.set(
                        field,
                        value.isObject() && target.get(field) instanceof ObjectNode nested
                                ? merge(nested, value)
                                : value);
            }
        });
        return target;
    }

    private static JsonNode yaml(String text) {
        return Json.MAPPER.valueToTree(new Yaml().load(text));
    }
}
