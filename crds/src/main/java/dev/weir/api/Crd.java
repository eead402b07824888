package dev.weir.api;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.TextNode;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.constructor.SafeConstructor;

/** The resource's names, and its schema as {@code streampipelines.yaml} defines it. */
public final class Crd {
    public static final String GROUP = "weir.dev";
    public static final String VERSION = "v1alpha1";
    public static final String API_VERSION = GROUP + "/" + VERSION;
    public static final String KIND = "StreamPipeline";

    /**
     * The defaults of fields that were added to a released block. The API server must not know them: it would put them
     * into every resource at an upgrade, while an operator that refuses unknown fields still runs.
     */
    private static final Map<String, JsonNode> LATER_DEFAULTS = Map.of(
            "/spec/properties/source/properties/envelope", TextNode.valueOf("none"),
            "/spec/properties/deadLetter/properties/redrive", IntNode.valueOf(0));

    private static final JsonNode PROPERTIES =
            withLaterDefaults(load().at("/spec/versions/0/schema/openAPIV3Schema/properties"));

    private Crd() {}

    public static JsonNode specSchema() {
        return PROPERTIES.path("spec");
    }

    public static JsonNode statusSchema() {
        return PROPERTIES.path("status");
    }

    private static JsonNode withLaterDefaults(JsonNode properties) {
        LATER_DEFAULTS.forEach((field, value) -> properties.withObject(field).set("default", value));
        return properties;
    }

    private static JsonNode load() {
        var options = new LoaderOptions();
        options.setMaxAliasesForCollections(Integer.MAX_VALUE);
        try (InputStream yaml = Crd.class.getResourceAsStream("streampipelines.yaml")) {
            return Json.MAPPER.valueToTree(new Yaml(new SafeConstructor(options)).load(yaml));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
