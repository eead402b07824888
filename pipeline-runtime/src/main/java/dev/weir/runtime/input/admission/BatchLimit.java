package dev.weir.runtime.input.admission;

import dev.weir.runtime.common.failure.BatchTooLargeException;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Slice;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the bytes and records of a batch, which its offsets alone do not: a message may be large, or hold many
 * records. A task that exceeds its share aborts the batch, which is then planned again with fewer offsets.
 *
 * @param offsets how many offsets the whole batch spans
 */
public record BatchLimit(long maxBytes, long maxRecords, long offsets, int slices) implements Serializable {
    /** For a batch that cannot be planned again. */
    public static final BatchLimit NONE = new BatchLimit(Long.MAX_VALUE, Long.MAX_VALUE, 0, 1);

    /**
     * Larger messages count many times over, because sorters and file statistics hold them in memory. Small ones only
     * take room on the volume.
     */
    private static final int LARGE_MESSAGE_BYTES = 64 << 10;

    private static final int LARGE_MESSAGE_WEIGHT = 16;

    Meter meterFor(Slice slice) {
        return new Meter(this, slice.offsets());
    }

    /** Measures one slice against its share of the limit. */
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
            bytes += size > LARGE_MESSAGE_BYTES ? LARGE_MESSAGE_WEIGHT * size : size;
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

        /**
         * Whether a slice twice as long would stay within its share. The limit on records is ignored while no message
         * holds several.
         */
        boolean hasRoom() {
            return 2 * bytes <= allowedBytes && (records <= messages || 2 * records <= allowedRecords);
        }
    }
}
