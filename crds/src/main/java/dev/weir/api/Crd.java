package dev.weir.api;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.constructor.SafeConstructor;

/** The names of the StreamPipeline resource, and its schema from {@code streampipelines.yaml}. */
public final class Crd {
    public static final String GROUP = "weir.dev";
    public static final String VERSION = "v1alpha1";
    public static final String API_VERSION = GROUP + "/" + VERSION;
    public static final String KIND = "StreamPipeline";

    private static final JsonNode PROPERTIES = load().at("/spec/versions/0/schema/openAPIV3Schema/properties");

    private Crd() {}

    public static JsonNode specSchema() {
        return PROPERTIES.path("spec");
    }

    public static JsonNode statusSchema() {
        return PROPERTIES.path("status");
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
