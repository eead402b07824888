package dev.weir.runtime.input.lookup;

import com.google.common.collect.Maps;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * The copies that a batch reads, by the names of the lookups.
 *
 * @param settled whether the tables have been asked afresh for the batch's missing keys, so that a replay must not ask again
 */
public record LookupPlan(Map<String, LookupVersion> versions, boolean settled) {
    public static final LookupPlan NONE = new LookupPlan(Map.of(), false);

    public List<String> files() {
        return versions.values().stream()
                .flatMap(version -> version.files().stream())
                .sorted()
                .toList();
    }

    /** What the batch's tasks need, given the folder of the files. */
    public LookupFiles in(Path folder) {
        return new LookupFiles(folder.toString(), Map.copyOf(Maps.transformValues(versions, LookupVersion::files)));
    }
}
