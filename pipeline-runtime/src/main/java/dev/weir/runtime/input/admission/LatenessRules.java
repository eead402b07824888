package dev.weir.runtime.input.admission;

import dev.weir.api.spec.WatermarkSpec;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** What admission asks about a record's event time. The query answers, because its state decides what is too late. Times are microseconds. */
public interface LatenessRules extends Serializable {
    WatermarkSpec spec();

    /** Whether state that the record needs may be gone. A record with one window still open is not late. */
    boolean isLate(long time, long watermark);

    /** For a record that is not late, those of its windows that have closed, in words. Null if there are none. */
    @Nullable
    String missedWindows(long time, long watermark);

    /** Whether the state is nothing but keys, so that a record which is known to be the first of its key needs none of it. */
    boolean keepsOnlyKeys();

    /** The watermark at which a record's key is forgotten. It is always ahead, so Spark never drops the record. */
    long expiry(long time, long watermark);
}
