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
import java.util.regex.Pattern;
import org.yaml.snakeyaml.DumperOptions;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.constructor.SafeConstructor;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.representer.Representer;
import org.yaml.snakeyaml.resolver.Resolver;

/** Finds the StreamPipelines among the documents of a YAML or JSON file. */
public final class Manifests {
    private static final int MAX_BYTES = 3 << 20;

    private Manifests() {}

    public static List<Manifest> read(Path file) throws IOException {
        return parse(textOf(file));
    }

    /** The documents of a YAML file that kubectl never reads. A word such as {@code no} is text there. */
    public static List<Manifest> readDocuments(Path file) throws IOException {
        return documents(textOf(file), true);
    }

    private static String textOf(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw new UnreadableManifestException(1, "the file is larger than 3 MiB; split it");
            }
            return decode(bytes);
        }
    }

    public static List<Manifest> parse(String yaml) {
        return documents(yaml, false).stream().filter(Manifest::meantAsPipeline).toList();
    }

    private static List<Manifest> documents(String yaml, boolean wordsAreText) {
        List<Manifest> documents = new ArrayList<>();
        try {
            for (Node document : new Yaml(new LoaderOptions()).composeAll(new StringReader(yaml))) {
                documents.add(YamlTree.read(document, wordsAreText));
            }
        } catch (MarkedYAMLException e) {
            String hint = String.valueOf(e.getContext()).contains("alias")
                    ? "; write an item that starts with * in quotes"
                    : "";
            throw new UnreadableManifestException(
                    e.getProblemMark().getLine() + 1, "not valid YAML: " + e.getProblem() + hint);
        } catch (YAMLException e) {
            throw new UnreadableManifestException(1, "not valid YAML: " + e.getMessage());
        }
        return documents;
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
        return toYaml(manifest);
    }

    public static String toYaml(JsonNode document) {
        var words = new Resolver();
        // This has a lone y or n written in quotes, as kubectl needs it.
        words.addImplicitResolver(Tag.BOOL, Pattern.compile("[yYnN]"), "yYnN");
        var options = new DumperOptions();
        options.setDefaultFlowStyle(DumperOptions.FlowStyle.BLOCK);
        options.setNonPrintableStyle(DumperOptions.NonPrintableStyle.ESCAPE);
        return new Yaml(new SafeConstructor(new LoaderOptions()), new Representer(options), options, words)
                .dump(Json.MAPPER.convertValue(document, Object.class));
    }
}
