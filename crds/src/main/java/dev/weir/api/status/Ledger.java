package dev.weir.api.status;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyOrder;
import java.io.Serializable;

/** Counts what happened to each record. {@link #read} is derived from the outcomes, so they always add up to it. */
@JsonIgnoreProperties(value = "read", allowGetters = true)
@JsonPropertyOrder("read")
public record Ledger(
        long accepted,
        long duplicates,
        long late,
        long rejected,
        long tombstones,
        long skipped,
        long written,
        long refused,
        long degraded,
        long failed,
        long redriven,
        long deleted,
        long filtered,
        long partlyLate,
        long partialWindows)
        implements Serializable {
    public static final Ledger EMPTY = new Ledger(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);

    /** The components, in their order. */
    public enum Count {
        ACCEPTED,
        DUPLICATES,
        LATE,
        REJECTED,
        TOMBSTONES,
        SKIPPED,
        WRITTEN,
        REFUSED,
        DEGRADED,
        FAILED,
        REDRIVEN,
        DELETED,
        FILTERED,
        PARTLY_LATE,
        PARTIAL_WINDOWS
    }

    @JsonProperty
    public long read() {
        return accepted + duplicates + late + rejected + tombstones + skipped;
    }

    /** The rows and deletes that the sink has applied. */
    public long applied() {
        return written + deleted;
    }

    /** The records and rows that became dead letters, and the late ones that {@code onLate: drop} has dropped. */
    public long deadLettered() {
        return rejected + late + failed + refused + partlyLate + partialWindows;
    }

    public Ledger plus(Ledger other) {
        return new Ledger(
                accepted + other.accepted,
                duplicates + other.duplicates,
                late + other.late,
                rejected + other.rejected,
                tombstones + other.tombstones,
                skipped + other.skipped,
                written + other.written,
                refused + other.refused,
                degraded + other.degraded,
                failed + other.failed,
                redriven + other.redriven,
                deleted + other.deleted,
                filtered + other.filtered,
                partlyLate + other.partlyLate,
                partialWindows + other.partialWindows);
    }

    /** One sentence, which leaves out the counts that are zero. */
    public String summary() {
        return read() + " read, " + part(duplicates, "duplicates") + part(late, "late") + part(rejected, "rejected")
                + part(tombstones, "tombstones") + part(skipped, "skipped") + part(redriven, "redriven")
                + part(filtered, "filtered") + part(partlyLate, "partly late") + part(partialWindows, "partial windows")
                + part(degraded, "degraded") + part(failed, "failed") + part(refused, "refused")
                + part(deleted, "deleted") + written
                + " written.";
    }

    private static String part(long count, String name) {
        return count == 0 ? "" : count + " " + name + ", ";
    }

    /** Adds to one count, or takes from it down to zero. */
    @SuppressWarnings("EnumOrdinal") // The enum lists the components.
    public Ledger plus(Count count, long amount) {
        long[] all = {
            accepted,
            duplicates,
            late,
            rejected,
            tombstones,
            skipped,
            written,
            refused,
            degraded,
            failed,
            redriven,
            deleted,
            filtered,
            partlyLate,
            partialWindows
        };
        all[count.ordinal()] = Math.max(0, all[count.ordinal()] + amount);
        return new Ledger(
                all[0], all[1], all[2], all[3], all[4], all[5], all[6], all[7], all[8], all[9], all[10], all[11],
                all[12], all[13], all[14]);
    }
}
