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

    public Ledger plusSkipped(long offsets) {
        return plus(new Ledger(0, 0, 0, 0, 0, offsets, 0, 0, 0, 0, 0, 0, 0, 0, 0));
    }

    public Ledger plusRedriven(long records) {
        return plus(new Ledger(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, records, 0, 0, 0, 0));
    }
}
