package dev.weir.runtime.input.format.decoder;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.weir.api.Json;
import dev.weir.api.status.Situation;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Follows one decoder through its records, and notes the fields that they hold and the schema lacks. */
public final class Undeclared {
    public static final int MAX_NAMES = 20;
    /** One record is searched in full, since a misspelt field may lie behind many that are left out on purpose. */
    private static final int MAX_NAMES_OF_THE_FIRST = 1000;

    private static final int MAX_NAME_LENGTH = 200;
    private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cs}]");

    private final Set<String> names = new LinkedHashSet<>();

    /** From the record down to the value at hand: a field's name, an index or a {@link MapKey} for each level. */
    private final List<Object> path = new ArrayList<>();

    private boolean keepsValues;
    private @Nullable Set<String> ofTheFirst;
    private @Nullable Found found;

    public record MapKey(String key) {}

    /** What one record has shown so far. It counts only once the record has turned out to be one. */
    public record Found(Set<String> names, ObjectNode values) {}

    public void keepValues() {
        keepsValues = true;
    }

    public boolean keepsValues() {
        return keepsValues;
    }

    /** The first of all that were met, dotted if nested. */
    public List<String> names() {
        return printable(names);
    }

    /** Of the first record that was decoded whole. */
    public List<String> namesOfTheFirstRecord() {
        return printable(requireNonNullElse(ofTheFirst, Set.of()));
    }

    private static List<String> printable(Set<String> names) {
        return names.stream()
                .map(name -> UNPRINTABLE.matcher(name).replaceAll("?"))
                .toList();
    }

    /** Begins a record, and returns what the one around it, such as an envelope, has shown so far. */
    public @Nullable Found begin() {
        Found outer = found;
        found = null;
        path.clear();
        return outer;
    }

    /** Goes on with the record around the last one. */
    public void resume(@Nullable Found outer) {
        found = outer;
    }

    public void enter(Object step) {
        path.add(step);
    }

    public void leave() {
        path.remove(path.size() - 1);
    }

    /** Notes a field of the object at hand. Its value as JSON is needed only if values are kept. */
    public void add(String name, @Nullable String json) {
        if (json != null) {
            objectAtHand().putRawValue(name, new RawValue(json));
        }
        if (ofTheFirst == null || names.size() < MAX_NAMES) {
            String dotted = Situation.shorten(dotted(name), MAX_NAME_LENGTH);
            if (ofTheFirst == null
                    ? found().names().size() < MAX_NAMES_OF_THE_FIRST
                    : !names.contains(dotted) && found().names().size() < MAX_NAMES) {
                found().names().add(dotted);
            }
        }
    }

    /** Ends a record, and gives it its undeclared values if those are kept. */
    public Decoded end(Decoded record) {
        if (ofTheFirst == null && record instanceof Decoded.Fields) {
            ofTheFirst = found == null ? Set.of() : found.names();
        }
        if (found == null) {
            return record;
        }
        found.names().stream()
                .filter(name -> !names.contains(name))
                .limit(MAX_NAMES - names.size())
                .forEach(names::add);
        return keepsValues && record instanceof Decoded.Fields fields
                ? new Decoded.Fields(fields.values(), found.values().toString())
                : record;
    }

    private String dotted(String name) {
        String dotted = name;
        for (int level = path.size() - 1; level >= 0; level--) {
            dotted = path.get(level) instanceof String field ? field + "." + dotted : dotted;
        }
        return dotted;
    }

    /** The kept values have the record's own shape. In an array, null stands for an element with nothing undeclared. */
    private ObjectNode objectAtHand() {
        JsonNode node = found().values();
        for (int level = 0; level < path.size(); level++) {
            boolean holdsArray = level + 1 < path.size() && path.get(level + 1) instanceof Integer;
            node = child(
                    node, path.get(level), holdsArray ? Json.MAPPER.createArrayNode() : Json.MAPPER.createObjectNode());
        }
        return (ObjectNode) node;
    }

    private static JsonNode child(JsonNode parent, Object step, JsonNode empty) {
        if (step instanceof Integer index) {
            var array = (ArrayNode) parent;
            while (array.size() <= index) {
                array.addNull();
            }
            if (array.get(index).isNull()) {
                array.set(index, empty);
            }
            return array.get(index);
        }
        String name = step instanceof MapKey entry ? entry.key() : (String) step;
        if (!parent.path(name).isContainerNode()) {
            ((ObjectNode) parent).set(name, empty);
        }
        return parent.get(name);
    }

    private Found found() {
        if (found == null) {
            found = new Found(new LinkedHashSet<>(), Json.MAPPER.createObjectNode());
        }
        return found;
    }
}
