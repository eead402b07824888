package dev.weir.runtime.common.failure;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.plan.PipelinePlan;
import java.util.List;

/** The stalls of a table whose name, or whose rows, would collide with another's. */
public final class NameConflicts {
    private NameConflicts() {}

    public static Failure sameTable(PipelineSpec spec, String name, String earlier) {
        return new Failure(
                Reason.NAME_CONFLICT,
                "The names " + earlier + " and " + name + " both lead to "
                        + spec.sink().kind().target() + ", which is that of " + earlier
                        + ". To give this one a table of its own, set tables[].table to "
                        + TableNames.alternativeFor(name, spec.sink()) + "; or set tables[].skip to true.");
    }

    /** Throws a {@link Failure} if the table has records of two of these topics, and the keys of one could collide with the other's. */
    public static void requireKeysApart(PipelineSpec table, List<String> topics, boolean routed) {
        UpsertSpec upsert = table.upsert();
        if (topics.size() < 2
                || upsert == null
                || !upsert.stopsOnMissedChange()
                || !PipelinePlan.topicsMayCollide(table)
                || upsert.keys().contains("_topic")) {
            return;
        }
        throw new Failure(
                Reason.NAME_CONFLICT,
                "The topics " + topics.get(0) + " and " + topics.get(1)
                        + " both go to this table, where a key of one would replace the same key of the other. "
                        + (routed
                                ? "To keep them apart, add _topic to spec.transform.select and to spec.upsert.keys, with another tables[].table and a higher tables[].epoch."
                                : "To leave the second out, begin spec.source.kafka.topicPattern with (?!"
                                        + topics.get(1).replace(".", "\\.")
                                        + "$). To give each its own table, widen the pattern's first group."));
    }
}
