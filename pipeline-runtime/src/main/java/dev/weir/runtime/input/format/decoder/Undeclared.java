package dev.weir.runtime.input.format.decoder;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.weir.api.Json;
import dev.weir.api.status.Situation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.commons.text.similarity.DamerauLevenshteinDistance;
import org.jspecify.annotations.Nullable;

/** Collects the fields that one decoder's records hold and the schema lacks. */
public final class Undeclared {
    public static final int MAX_NAMES = 20;
    /** The first record gets a higher limit, because a misspelt field may come after many that the schema omits on purpose. */
    private static final int MAX_NAMES_OF_FIRST_RECORD = 1000;

    private static final int MAX_NAME_LENGTH = 200;
    private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cs}]");

    /** Short names are often one letter apart by design. */
    private static final int MIN_MISSPELT_LENGTH = 4;

    private static final DamerauLevenshteinDistance ONE_TYPO = new DamerauLevenshteinDistance(1);

    private final Set<String> names = new LinkedHashSet<>();

    /** The path from the record to the current value: a field's name, an index or a {@link MapKey} for each level. */
    private final List<Object> path = new ArrayList<>();

    private boolean keepsValues;
    private boolean maySuffice;
    private @Nullable Set<String> firstRecordNames;
    private @Nullable RecordFields current;

    public record MapKey(String key) {}

    /** The undeclared fields of the current record. They are reported only if the record is read to its end. */
    public record RecordFields(Set<String> names, ObjectNode values) {}

    public void keepValues() {
        keepsValues = true;
    }

    /** Lets a record that has only undeclared fields be a row of nulls, and not a rejection. */
    public void letSuffice() {
        maySuffice = true;
    }

    public boolean maySuffice() {
        return maySuffice;
    }

    public boolean keepsValues() {
        return keepsValues;
    }

    /** Returns the first {@link #MAX_NAMES} names that were seen. The name of a nested field is its dotted path. */
    public List<String> names() {
        return printable(names);
    }

    /** Returns the undeclared names of the first record that became a row. */
    public List<String> namesOfFirstRecord() {
        return printable(requireNonNullElse(firstRecordNames, Set.of()));
    }

    /** Digits are ignored, because names such as line1 and line2 are a series and not a typo. */
    public static boolean isMisspeltAs(String sent, String declared) {
        int parent = declared.lastIndexOf('.') + 1;
        if (!sent.regionMatches(true, 0, declared, 0, parent) || sent.indexOf('.', parent) >= 0) {
            return false;
        }
        String one = lettersOf(sent.substring(parent));
        String other = lettersOf(declared.substring(parent));
        boolean swapped = Arrays.equals(
                one.chars().sorted().toArray(), other.chars().sorted().toArray());
        return Math.min(one.length(), other.length()) >= MIN_MISSPELT_LENGTH - (swapped ? 1 : 0)
                && ONE_TYPO.apply(one, other) == 1;
    }

    private static String lettersOf(String name) {
        return name.toLowerCase(Locale.ROOT).replaceAll("\\P{L}", "");
    }

    private static List<String> printable(Set<String> names) {
        return names.stream()
                .map(name -> UNPRINTABLE.matcher(name).replaceAll("?"))
                .toList();
    }

    /** Begins a record. Returns the undeclared fields of the enclosing record, such as an envelope, for {@link #resume}. */
    public @Nullable RecordFields begin() {
        RecordFields outer = current;
        current = null;
        path.clear();
        return outer;
    }

    /** Continues the enclosing record. */
    public void resume(@Nullable RecordFields outer) {
        current = outer;
    }

    public void enter(Object step) {
        path.add(step);
    }

    public void leave() {
        path.remove(path.size() - 1);
    }

    /** Adds a field of the current object. Its JSON is needed only if values are kept. */
    public void add(String name, @Nullable String json) {
        if (json != null) {
            currentObject().putRawValue(name, new RawValue(json));
        }
        if (firstRecordNames == null || names.size() < MAX_NAMES) {
            String dotted = Situation.shorten(dotted(name), MAX_NAME_LENGTH);
            if (firstRecordNames == null
                    ? current().names().size() < MAX_NAMES_OF_FIRST_RECORD
                    : !names.contains(dotted) && current().names().size() < MAX_NAMES) {
                current().names().add(dotted);
            }
        }
    }

    /** Ends a record, and attaches its undeclared values if those are kept. */
    public Decoded end(Decoded record) {
        if (firstRecordNames == null && record instanceof Decoded.Fields) {
            firstRecordNames = current == null ? Set.of() : current.names();
        }
        if (current == null) {
            return record;
        }
        current.names().stream()
                .filter(name -> !names.contains(name))
                .limit(MAX_NAMES - names.size())
                .forEach(names::add);
        return keepsValues && record instanceof Decoded.Fields fields
                ? fields.withRest(current.values().toString())
                : record;
    }

    private String dotted(String name) {
        String dotted = name;
        for (int level = path.size() - 1; level >= 0; level--) {
            dotted = path.get(level) instanceof String field ? field + "." + dotted : dotted;
        }
        return dotted;
    }

    /**
     * Returns the current object within the kept values, which mirror the record's shape. In an array, null stands for an element with no
     * undeclared field.
     */
    private ObjectNode currentObject() {
        JsonNode node = current().values();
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

    private RecordFields current() {
        if (current == null) {
            current = new RecordFields(new LinkedHashSet<>(), Json.MAPPER.createObjectNode());
        }
        return current;
    }
}
