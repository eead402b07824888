package dev.weir.api.manifest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.validation.Problem;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/** Converts one YAML document to JSON as kubectl does, and notes the line of each path. */
final class YamlTree {
    private static final int MAX_NODES = 100_000;
    private static final int MAX_DEPTH = 50;
    private static final Set<String> TRUE = Set.of("true", "yes", "on");
    /** The words besides true and false that kubectl reads as booleans, as YAML 1.1 does. */
    private static final Pattern BOOLEAN_WORD = Pattern.compile("[yYnN]|[yY]es|YES|[nN]o|NO|[oO]n|ON|[oO]ff|OFF");

    private static final Pattern WHOLE_NUMBER = Pattern.compile("[-+]?(0|[1-9][0-9]{0,30})");

    private final Map<String, Integer> lines = new HashMap<>();
    private final List<Problem> problems = new ArrayList<>();
    private final List<BareWord> bareWords = new ArrayList<>();
    private final boolean wordsAreText;
    private int nodes;

    private YamlTree(boolean wordsAreText) {
        this.wordsAreText = wordsAreText;
    }

    /** With {@code wordsAreText}, only true and false are booleans. */
    static Manifest read(Node document, boolean wordsAreText) {
        var tree = new YamlTree(wordsAreText);
        tree.lines.put("", lineOf(document));
        return new Manifest(tree.convert("", document, 0), tree.lines, tree.problems, tree.bareWords);
    }

    private JsonNode convert(String path, Node node, int depth) {
        if (++nodes > MAX_NODES || depth > MAX_DEPTH) {
            throw new UnreadableManifestException(
                    lineOf(node),
                    "the document expands to more than " + MAX_NODES + " values or " + MAX_DEPTH
                            + " levels; simplify its aliases");
        }
        if (node instanceof MappingNode mapping) {
            return object(path, mapping, depth);
        }
        if (node instanceof SequenceNode sequence) {
            ArrayNode array = JsonNodeFactory.instance.arrayNode();
            for (Node item : sequence.getValue()) {
                String itemPath = path + "[" + array.size() + "]";
                lines.put(itemPath, lineOf(item));
                array.add(convert(itemPath, item, depth + 1));
            }
            return array;
        }
        var scalar = (ScalarNode) node;
        if (!isBareWord(scalar)) {
            return scalar(scalar);
        }
        JsonNode value = wordsAreText ? JsonNodeFactory.instance.textNode(scalar.getValue()) : scalar(scalar);
        bareWords.add(new BareWord(path, scalar.getValue(), value.isTextual()));
        return value;
    }

    private static boolean isBareWord(ScalarNode scalar) {
        return scalar.isPlain() && BOOLEAN_WORD.matcher(scalar.getValue()).matches();
    }

    private ObjectNode object(String path, MappingNode mapping, int depth) {
        ObjectNode object = JsonNodeFactory.instance.objectNode();
        List<JsonNode> merged = new ArrayList<>();
        for (NodeTuple entry : mapping.getValue()) {
            if (!(entry.getKeyNode() instanceof ScalarNode key)) {
                throw new UnreadableManifestException(
                        lineOf(entry.getKeyNode()), "a key must be plain text; is a template left unrendered?");
            }
            if (key.getTag().equals(Tag.MERGE)) {
                JsonNode sources = convert(path, entry.getValueNode(), depth + 1);
                (sources.isArray() ? sources : List.of(sources)).forEach(merged::add);
                continue;
            }
            String field = path.isEmpty() ? key.getValue() : path + "." + key.getValue();
            lines.put(field, lineOf(key));
            if (isBareWord(key)) {
                bareWords.add(new BareWord(field, key.getValue(), true));
            }
            if (object.replace(key.getValue(), convert(field, entry.getValueNode(), depth + 1)) != null) {
                problems.add(new Problem(field, "is given twice; remove one"));
            }
        }
        merged.forEach(source -> source.forEachEntry(object::putIfAbsent));
        return object;
    }

    private static JsonNode scalar(ScalarNode scalar) {
        JsonNodeFactory json = JsonNodeFactory.instance;
        String text = scalar.getValue();
        Tag tag = scalar.getTag();
        if (tag.equals(Tag.NULL)) {
            return json.nullNode();
        }
        if (tag.equals(Tag.BOOL)) {
            return json.booleanNode(TRUE.contains(text.toLowerCase(Locale.ROOT)));
        }
        String digits = text.replace("_", "");
        if (tag.equals(Tag.INT) && WHOLE_NUMBER.matcher(digits).matches()) {
            return json.numberNode(new BigInteger(digits));
        }
        if (tag.equals(Tag.FLOAT) && digits.matches("[-+]?[0-9]{0,30}\\.[0-9]{1,30}")) {
            return json.numberNode(new BigDecimal(digits));
        }
        return json.textNode(text);
    }

    private static int lineOf(Node node) {
        return node.getStartMark().getLine() + 1;
    }
}
