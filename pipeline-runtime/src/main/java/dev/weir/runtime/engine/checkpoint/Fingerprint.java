package dev.weir.runtime.engine.checkpoint;

import static java.util.Objects.requireNonNull;

import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;

/**
 * Describes the query that a checkpoint was made for. Spark would silently accept the state of another query, and give wrong answers.
 *
 * @param shape what may not change within an epoch, by the field of the spec that decides it
 * @param startSettings the settings that gave the first position. Until a batch has committed, an edit of them moves that position.
 * @param spellsStatedValues whether logical types are formatted as text. It is false in an epoch that an early release began, so that all rows of an
 *     epoch have one format.
 */
public record Fingerprint(
        UUID queryId,
        int statePartitions,
        Map<String, String> shape,
        String startSettings,
        boolean spellsStatedValues) {
    /** The entry of the shape that names the pipeline. */
    public static final String OWNER = "metadata";

    /** The entry that names the table, if it is one of many. */
    public static final String TABLE = "table";

    public Fingerprint {
        requireNonNull(queryId);
        shape = Collections.unmodifiableMap(new TreeMap<>(shape));
    }

    public Fingerprint ownedBy(String pipeline) {
        Map<String, String> owned = new TreeMap<>(shape);
        owned.put(OWNER, pipeline);
        return withShape(owned);
    }

    public Fingerprint withShape(Map<String, String> next) {
        return new Fingerprint(queryId, statePartitions, next, startSettings, spellsStatedValues);
    }
}
