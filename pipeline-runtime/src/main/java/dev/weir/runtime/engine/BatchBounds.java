package dev.weir.runtime.engine;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.input.admission.BatchLimit;
import dev.weir.runtime.output.rows.SpooledKeys;
import java.time.Duration;
import java.util.Optional;

/**
 * How far the next batch may read, given how the last ones went.
 *
 * @param offsets the most offsets that it may span. This shrinks when a batch proves too large, and grows back while batches are quick.
 * @param extensions how often the batch has been extended beyond {@code trigger.maxRecords}
 * @param takesNewRecords whether an interrupted batch is planned anew, with the records that have come since, and not repeated as it was
 * @param end where it must stop in some partitions, because the source has converted a column there
 */
record BatchBounds(Limits limits, int offsets, int extensions, boolean takesNewRecords, Offsets end) {
    private static final long MAX_BYTES = 1L << 30;
    /** Dedupe by version holds the records of a key in memory, and all records of a batch may have one key. */
    private static final long MAX_BYTES_OF_VERSIONS = 128L << 20;

    private static final int MAX_VERSIONS = 200_000;
    /** The driver ranks the rows of each key that a batch repeats. */
    private static final int MAX_KEYED_ROWS = 500_000;
    /** An extended batch also reads the records that have arrived since the last attempt, so it could be extended for ever. */
    private static final int MAX_EXTENSIONS = 3;

    private static final Duration QUICK_BATCH = Duration.ofSeconds(30);

    /** {@code maxBytes} and {@code maxRecords} are what fits in memory. {@code maxOffsets} also obeys {@code trigger.maxRecords}. */
    record Limits(long maxBytes, int maxRecords, int maxOffsets) {}

    static BatchBounds of(PipelineSpec spec, PipelinePlan plan, int maxUpserts) {
        boolean versions = spec.dedupe() != null && spec.dedupe().version() != null;
        int ofTheTable = switch (plan.changelog()) {
            case INSERT_ONLY -> Integer.MAX_VALUE;
            case UPSERT -> Math.min(MAX_KEYED_ROWS, maxUpserts);
            case ALL -> Math.min(SpooledKeys.MAX_KEYS, maxUpserts);
        };
        int maxRecords = Math.min(ofTheTable, versions ? MAX_VERSIONS : Integer.MAX_VALUE);
        var limits = new Limits(
                versions ? MAX_BYTES_OF_VERSIONS : MAX_BYTES,
                maxRecords,
                Math.min(spec.trigger().maxRecords(), maxRecords));
        return new BatchBounds(limits, limits.maxOffsets(), 0, false, Offsets.NONE);
    }

    BatchLimit limitOf(BatchPlan plan, int slices) {
        return new BatchLimit(
                limits.maxBytes(), limits.maxRecords(), plan.from().distanceTo(plan.until()), slices);
    }

    BatchBounds shrunkTo(double share, BatchPlan tried) {
        int fitting = (int) Math.max(1, (double) tried.from().distanceTo(tried.until()) * share);
        return new BatchBounds(limits, fitting, extensions, takesNewRecords, end);
    }

    /** Lets the batch read all that fits in memory, beyond {@code trigger.maxRecords}. Empty if it has been extended too often. */
    Optional<BatchBounds> extended() {
        return extensions < MAX_EXTENSIONS
                ? Optional.of(new BatchBounds(limits, limits.maxRecords(), extensions + 1, true, Offsets.NONE))
                : Optional.empty();
    }

    BatchBounds endingAt(Offsets conversion) {
        return new BatchBounds(limits, offsets, extensions, takesNewRecords, conversion.orElse(end));
    }

    /** If the table took no row of a batch, newer records can tell a few bad rows from a table that is not ready. */
    BatchBounds afterFailure(boolean tableTookNoRows) {
        return new BatchBounds(limits, offsets, extensions, tableTookNoRows, end);
    }

    BatchBounds afterSuccess() {
        return new BatchBounds(limits, Math.min(offsets, limits.maxOffsets()), 0, false, Offsets.NONE);
    }

    BatchBounds afterCommit(boolean hadRoom, Duration took) {
        boolean grows = hadRoom && took.compareTo(QUICK_BATCH) < 0;
        int next = grows ? (int) Math.min(limits.maxOffsets(), 2L * offsets) : offsets;
        return new BatchBounds(limits, next, extensions, takesNewRecords, end);
    }
}
