package dev.weir.api.spec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A list or a map that a spec leaves out is an empty one. */
final class Lists {
    private Lists() {}

    static <T> List<T> orEmpty(@Nullable List<T> list) {
        return list == null ? List.of() : List.copyOf(list);
    }

    static <V> Map<String, V> orEmpty(@Nullable Map<String, V> map) {
        return map == null ? Map.of() : Collections.unmodifiableMap(new TreeMap<>(map));
    }

    /** Removes the empty lists of an object, and of the objects within it. */
    static void removeEmpty(JsonNode json) {
        if (json instanceof ObjectNode object) {
            object.removeIf(field -> field.isArray() && field.isEmpty());
            object.forEach(Lists::removeEmpty);
        }
    }
}
