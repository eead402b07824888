package dev.weir.api.status;

import static java.util.Objects.requireNonNullElse;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * One of a pipeline's many tables.
 *
 * @param phase {@link Phase#FAILED} if the table waits for a person
 * @param message null if the table just runs
 */
public record TableReport(
        String name,
        Phase phase,
        Reason reason,
        @Nullable String message,
        @Nullable Long lag,
        @Nullable Ledger records) {
    /** The stalled come first, then those that wait, and then the furthest behind. */
    static final Comparator<TableReport> BY_URGENCY = Comparator.comparing((TableReport table) -> !table.stalled())
            .thenComparing(table -> table.phase() != Phase.WAITING)
            .thenComparingLong(table -> -requireNonNullElse(table.lag(), 0L))
            .thenComparing(TableReport::name);

    public boolean stalled() {
        return phase == Phase.FAILED;
    }

    TableReport withLag(@Nullable Long records) {
        return new TableReport(name, phase, reason, message, records, this.records);
    }

    TableReport withoutMessage() {
        return new TableReport(name, phase, reason, null, lag, records);
    }
}
