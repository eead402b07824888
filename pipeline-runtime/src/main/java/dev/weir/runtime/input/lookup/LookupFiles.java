package dev.weir.runtime.input.lookup;

import java.io.Serializable;
import java.util.List;
import java.util.Map;

/** Where a task finds the copy of each lookup's table. A lookup that has none gives nulls, and rejects no record. */
public record LookupFiles(String folder, Map<String, List<String>> byLookup) implements Serializable {
    public static final LookupFiles NONE = new LookupFiles("", Map.of());
}
