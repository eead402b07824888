package dev.weir.api.spec;

import dev.weir.api.Json;
import java.io.Serializable;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One entry of {@code upsert.columns}, which says where the stored rows get a new column's values. Exactly one of
 * {@code renamedFrom} and {@code fill} is set.
 */
public record ColumnSpec(
        String name, @Nullable String renamedFrom, @Nullable String fill) implements Serializable {
    /** Matches a name that needs no quotes. YAML would read the excluded words as a null or a boolean. */
    private static final Pattern PLAIN =
            Pattern.compile("(?i)(?!(null|true|false|yes|no|on|off|y|n)$)[a-z_][a-z0-9_]*");

    public static ColumnSpec ofRename(String from, String to) {
        return new ColumnSpec(to, from, null);
    }

    public static ColumnSpec ofFill(String name, String sql) {
        return new ColumnSpec(name, null, sql);
    }

    /** The entry as a line of YAML. */
    public String line() {
        return "{name: " + yamlScalar(name)
                + (renamedFrom != null
                        ? ", renamedFrom: " + yamlScalar(renamedFrom)
                        : ", fill: " + Json.write(String.valueOf(fill)))
                + "}";
    }

    private static String yamlScalar(String name) {
        return PLAIN.matcher(name).matches() ? name : Json.write(name);
    }
}
