package dev.weir.runtime.engine;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.runtime.common.failure.BatchTooLargeException;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.input.admission.BatchLimit;
import dev.weir.runtime.input.admission.SliceResult;
import dev.weir.runtime.output.sink.Sink;
import java.time.Duration;
import java.util.List;

/** How many offsets the next batch may read. It shrinks when a batch proves too large, and grows back while batches are quick and light. */
final class BatchSize {
    private static final long MAX_BYTES = 1L << 30;

    /** Dedupe by version holds the records of a key in memory, and all of a batch may have one key. */
    private static final long MAX_BYTES_OF_VERSIONS = 128L << 20;

    private static final int MAX_VERSIONS = 200_000;

    /** The driver ranks the rows of each key that a batch repeats. */
    private static final int MAX_KEYED_ROWS = 500_000;

    /** Each reads what has come since the one before. */
    private static final int MAX_STRETCHES = 3;

    private static final Duration QUICK_BATCH = Duration.ofSeconds(30);

    private final long maxBytes;
    private final int maxRecords;
    private final int maxOffsets;
    private int offsets;
    private int stretches;

    BatchSize(PipelineSpec spec, Sink sink) {
        boolean versions = spec.dedupe() != null && spec.dedupe().version() != null;
        int ofKeys = spec.sink().kind().keys().isEmpty() ? Integer.MAX_VALUE : MAX_KEYED_ROWS;
        this.maxBytes = versions ? MAX_BYTES_OF_VERSIONS : MAX_BYTES;
        this.maxRecords = Math.min(sink.maxRecords(), versions ? MAX_VERSIONS : ofKeys);
        this.maxOffsets = Math.min(spec.trigger().maxRecords(), maxRecords);
        this.offsets = maxOffsets;
    }

    int offsets() {
        return offsets;
    }

    BatchLimit limitOf(BatchPlan plan, int slices) {
        return new BatchLimit(maxBytes, maxRecords, plan.from().distanceTo(plan.until()), slices);
    }

    void shrink(long tried, BatchTooLargeException why) {
        offsets = (int) Math.max(1, (double) tried * why.share());
    }

    /** Lets the next batch read all that it can hold, whatever the spec says. False if that has been tried enough. */
    boolean stretch() {
        offsets = maxRecords;
        return stretches++ < MAX_STRETCHES;
    }

    boolean isStretched() {
        return stretches > 0;
    }

    void committed(List<SliceResult> slices, Duration took) {
        stretches = 0;
        offsets = Math.min(offsets, maxOffsets);
        if (took.compareTo(QUICK_BATCH) < 0 && slices.stream().allMatch(SliceResult::hasRoom)) {
            offsets = (int) Math.min(maxOffsets, 2L * offsets);
        }
    }
}
