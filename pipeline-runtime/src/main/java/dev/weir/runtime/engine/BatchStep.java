package dev.weir.runtime.engine;

/** The steps of a batch, in their order. A crash after any of them loses nothing, and repeats nothing. */
public enum BatchStep {
    /** The checkpoint has the batch's offsets, watermark and clock, so a second run would be the same. */
    PLANNED,
    /** The query has run. Its state is written, and its rows and dead letters are staged. */
    RAN,
    /** The checkpoint has the record of what will be true if the table commits. */
    PREPARED,
    /** The table has the rows and the marker. From here on a recovery finishes the batch. */
    TABLE_COMMITTED,
    /** The checkpoint counts the batch as done. */
    COMMITTED,
    /** The dead letters are in their folder or topic. */
    PUBLISHED
}
