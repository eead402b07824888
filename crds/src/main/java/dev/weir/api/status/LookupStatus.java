package dev.weir.api.status;

/**
 * What a lookup has answered.
 *
 * @param ageSeconds how old its copy of the table was when the last batch began
 */
public record LookupStatus(String name, long hits, long misses, long rows, long ageSeconds) {
    /** Adds the counts of a later batch, and takes its other figures. */
    public LookupStatus followedBy(LookupStatus later) {
        return new LookupStatus(name, hits + later.hits, misses + later.misses, later.rows, later.ageSeconds);
    }

    /** Adds the counts of another of many tables. */
    public LookupStatus plus(LookupStatus other) {
        return new LookupStatus(
                name,
                hits + other.hits,
                misses + other.misses,
                Math.max(rows, other.rows),
                Math.max(ageSeconds, other.ageSeconds));
    }
}
