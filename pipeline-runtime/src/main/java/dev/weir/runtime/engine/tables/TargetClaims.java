package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** Lets only one name write to each table of the sink. Between drivers, the name in the table's marker does the same. */
final class TargetClaims {
    private final Map<String, String> owners = new HashMap<>();
    private final Map<String, Set<TableSchedule>> refused = new HashMap<>();

    /** Returns the name that has the table, which is the caller's if it was free. A refused table is tried again as soon as it is released. */
    synchronized String claim(PipelineSpec table, String name, TableSchedule schedule) {
        String owner = owners.computeIfAbsent(keyOf(table), free -> name);
        if (!owner.equals(name)) {
            refused.computeIfAbsent(keyOf(table), first -> new HashSet<>()).add(schedule);
        }
        return owner;
    }

    /** Gives up the table, if the name has it, because its marker shows that it is another's. */
    synchronized void release(PipelineSpec table, String name) {
        if (owners.remove(keyOf(table), name)) {
            requireNonNullElse(refused.remove(keyOf(table)), Set.<TableSchedule>of())
                    .forEach(TableSchedule::retryAtOnce);
        }
    }

    /** Some catalogs and file systems ignore case. */
    private static String keyOf(PipelineSpec table) {
        return table.sink().kind().target().toLowerCase(Locale.ROOT);
    }
}
