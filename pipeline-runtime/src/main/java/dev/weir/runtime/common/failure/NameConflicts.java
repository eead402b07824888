package dev.weir.runtime.common.failure;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.status.Reason;

/** The stalls of a table whose name, or whose rows, would collide with another's. */
public final class NameConflicts {
    private NameConflicts() {}

    public static Failure sameTable(PipelineSpec spec, String name, String earlier) {
        return new Failure(
                Reason.NAME_CONFLICT,
                "The names " + earlier + " and " + name + " both lead to "
                        + spec.sink().kind().target() + ", which is that of " + earlier
                        + ". To give this one a table of its own, set tables[].table to "
                        + TableNames.fit(name + "_2", spec.sink()) + "; or set tables[].skip to true.");
    }

    public static Failure sameKeys(String earlier, String later) {
        return new Failure(
                Reason.NAME_CONFLICT,
                "The topics " + earlier + " and " + later
                        + " both go to this table, where a key of one would replace the same key of the other. To leave the second out, begin spec.source.kafka.topicPattern with (?!"
                        + later.replace(".", "\\.")
                        + "$). To give each its own table, widen the pattern's first group.");
    }
}
