package dev.weir.api.manifest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Crd;
import dev.weir.api.Json;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.yaml.snakeyaml.DumperOptions;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.Node;

/** Finds the StreamPipelines among the documents of a YAML or JSON file. */
public final class Manifests {
    private static final int MAX_BYTES = 3 << 20;

    private Manifests() {}

    public static List<Manifest> read(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw new UnreadableManifestException(1, "the file is larger than 3 MiB; split it");
            }
            return parse(decode(bytes));
        }
    }

    public static List<Manifest> parse(String yaml) {
        List<Manifest> pipelines = new ArrayList<>();
        try {
            for (Node document : new Yaml(new LoaderOptions()).composeAll(new StringReader(yaml))) {
                pipelines.add(YamlTree.read(document));
            }
        } catch (MarkedYAMLException e) {
            String hint = String.valueOf(e.getContext()).contains("alias") ? "; write a lone * in quotes" : "";
            throw new UnreadableManifestException(
                    e.getProblemMark().getLine() + 1, "not valid YAML: " + e.getProblem() + hint);
        } catch (YAMLException e) {
            throw new UnreadableManifestException(1, "not valid YAML: " + e.getMessage());
        }
        return pipelines.stream().filter(Manifest::meantAsPipeline).toList();
    }

    private static String decode(byte[] bytes) {
        boolean utf16 = bytes.length > 1 && (bytes[0] & 0xFE) == 0xFE && (bytes[0] ^ bytes[1]) == 1;
        CharBuffer text = CharBuffer.allocate(bytes.length);
        CoderResult result =
                (utf16 ? StandardCharsets.UTF_16 : UTF_8).newDecoder().decode(ByteBuffer.wrap(bytes), text, true);
        text.flip();
        if (result.isError() || text.chars().anyMatch(character -> character == 0)) {
            int line = result.isError()
                    ? 1
                            + (int) text.chars()
                                    .filter(character -> character == '\n')
                                    .count()
                    : 1;
            throw new UnreadableManifestException(line, "the file's encoding is not UTF-8; save it as UTF-8");
        }
        return text.toString();
    }

    /** The manifest of a pipeline with this spec. */
    public static String write(String namespace, String name, JsonNode spec) {
        return write(Json.MAPPER.createObjectNode().put("name", name).put("namespace", namespace), spec);
    }

    /** The manifest of a pipeline with this spec and no namespace. */
    public static String write(String name, JsonNode spec) {
        return write(Json.MAPPER.createObjectNode().put("name", name), spec);
    }

    private static String write(ObjectNode metadata, JsonNode spec) {
        ObjectNode manifest = Json.MAPPER
                .createObjectNode()
                .put("apiVersion", Crd.API_VERSION)
                .put("kind", Crd.KIND);
        manifest.set("metadata", metadata);
        manifest.set("spec", spec);
        var options = new DumperOptions();
        options.setDefaultFlowStyle(DumperOptions.FlowStyle.BLOCK);
        options.setNonPrintableStyle(DumperOptions.NonPrintableStyle.ESCAPE);
        return new Yaml(options).dump(Json.MAPPER.convertValue(manifest, Object.class));
    }
}
