package dev.weir.runtime.output.deadletter;

import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import java.io.Serializable;
import org.apache.commons.io.FileUtils;

/** The space that dead letters take on the volume, and its limit. */
public record DeadLetterQuota(long usedBytes, long maxBytes) implements Serializable {
    static final DeadLetterQuota UNBOUNDED = new DeadLetterQuota(0, Long.MAX_VALUE);

    /** Throws a {@link Failure} if so many further bytes do not fit. */
    void require(long bytes) {
        if (bytes > maxBytes - usedBytes) {
            throw new Failure(
                    Reason.DEAD_LETTERS_FULL,
                    "This batch's dead letters would exceed the " + FileUtils.byteCountToDisplaySize(maxBytes)
                            + " of spec.deadLetter.maxSize, so it is not committed, and none is deleted. Raise spec.deadLetter.maxSize. Or mend their cause, and raise spec.deadLetter.redrive to feed"
                            + " them back. Or set spec.deadLetter.retention to give up the old ones.");
        }
    }
}
