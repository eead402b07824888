package dev.weir.api.status;

import java.io.Serializable;

/**
 * A problem that does not stop the pipeline.
 *
 * @param reason one word. It is a string and no enum, so that the operator can pass on any that the runtime reports.
 */
public record Warning(String reason, String message) implements Serializable {
    /** A field that every record had has disappeared, and an undeclared one has appeared. */
    public static final String FIELD_REPLACED = "FieldReplaced";

    /** The dead letters will soon stall the pipeline. */
    public static final String DEAD_LETTERS_NEARLY_FULL = "DeadLettersNearlyFull";

    /** Many records in a row were rejected. */
    public static final String RECORDS_REJECTED = "RecordsRejected";

    /** Many rows in a row were refused by the sink. */
    public static final String ROWS_REFUSED = "RowsRefused";

    /** An expression failed, and a null or a wrapped value was written. */
    public static final String VALUES_DEGRADED = "ValuesDegraded";

    /** An expression failed, and its record or its window's row is a dead letter. */
    public static final String EXPRESSION_FAILED = "ExpressionFailed";

    /** A change did not reach the sink in full, so the row of its key differs from the source's. */
    public static final String ROWS_OUT_OF_DATE = "RowsOutOfDate";

    /** Compaction or the removal of old versions has failed, and will be tried again. */
    public static final String UPKEEP_FAILED = "UpkeepFailed";
    /** An Iceberg table keeps so many snapshots that its commits grow slow. */
    public static final String LONG_HISTORY = "LongHistory";
    /** An Iceberg table keeps its own partitions, which are not those of the spec. */
    public static final String PARTITIONING_DIFFERS = "PartitioningDiffers";

    /** The last attempt at a backup has failed, and it will be tried again. */
    public static final String BACKUP_FAILED = "BackupFailed";

    /** Retention will soon remove records that a table has not read, because it has stalled, waits or is suspended. */
    public static final String RETENTION_NEAR = "RetentionNear";

    private static final int MAX_MESSAGE_LENGTH = 500;

    public Warning {
        message = Situation.shorten(Sensitive.hidden(message), MAX_MESSAGE_LENGTH);
    }

    @Override
    public String toString() {
        return reason + ": " + message;
    }
}
