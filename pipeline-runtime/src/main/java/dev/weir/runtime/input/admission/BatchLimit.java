package dev.weir.runtime.input.admission;

import dev.weir.runtime.common.failure.BatchTooLargeException;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * Bounds what a batch reads, which its offsets alone do not: a message may be large, or hold many records. A task that meets its share of
 * the limit gives the batch up, and the batch is planned again with fewer offsets.
 *
 * @param offsets of the whole batch
 */
public record BatchLimit(long maxBytes, long maxRecords, long offsets, int slices) implements Serializable {
    /** For a batch that cannot be planned again. */
    public static final BatchLimit NONE = new BatchLimit(Long.MAX_VALUE, Long.MAX_VALUE, 0, 1);

    /** Small messages only stream by, and take room on the volume. Large ones also stay in sorters and in the statistics of files. */
    private static final int LARGE_MESSAGE_BYTES = 64 << 10;

    private static final int WEIGHT_OF_A_LARGE_BYTE = 16;

    Meter meterFor(Slice slice) {
        return new Meter(this, slice.offsets());
    }

    /** Follows one slice. */
    static final class Meter {
        private final long offsets;
        private final boolean mayShrink;
        private final double allowedBytes;
        private final double allowedRecords;
        private long messages;
        private long bytes;
        private long records;

        private Meter(BatchLimit limit, long offsets) {
            double share = Math.max(1.0 / limit.slices(), (double) offsets / Math.max(1, limit.offsets()));
            this.offsets = offsets;
            this.mayShrink = limit.offsets() > 1;
            this.allowedBytes = share * (double) limit.maxBytes();
            this.allowedRecords = Math.ceil(share * (double) limit.maxRecords());
        }

        /** Throws a {@link BatchTooLargeException} if the message is one too many. */
        void add(Message message, int recordsInIt) {
            long size = lengthOf(message.key()) + lengthOf(message.value());
            bytes += size > LARGE_MESSAGE_BYTES ? WEIGHT_OF_A_LARGE_BYTE * size : size;
            records += recordsInIt;
            if (mayShrink && (bytes > allowedBytes || records > allowedRecords)) {
                throw new BatchTooLargeException(
                        Math.min(0.8, 0.8 * (double) Math.max(1, messages) / (double) Math.max(1, offsets)));
            }
            messages++;
        }

        private static long lengthOf(byte @Nullable [] bytes) {
            return bytes == null ? 0 : bytes.length;
        }

        /** Whether a slice of twice as many such messages would be within its share. Records that each have an offset of their own always are. */
        boolean hasRoom() {
            return 2 * bytes <= allowedBytes && (records <= messages || 2 * records <= allowedRecords);
        }
    }
}
