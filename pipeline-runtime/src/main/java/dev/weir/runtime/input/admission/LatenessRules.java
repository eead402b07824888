package dev.weir.runtime.input.admission;

import dev.weir.api.spec.WatermarkSpec;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** What admission asks about a record's event time, in microseconds. The query answers, because its state decides what is late. */
public interface LatenessRules extends Serializable {
    WatermarkSpec spec();

    /** Whether state that the record needs may be gone. A record with one window still open is not late. */
    boolean isLate(long time, long watermark);

    /** Describes the closed windows of a record that still has an open one. Null if none has closed. */
    @Nullable
    String missedWindows(long time, long watermark);

    /** Whether the state holds only dedupe keys. A record that is known to be the first of its key then needs no state. */
    boolean keepsOnlyKeys();

    /** The watermark at which a record's key expires. It is always ahead of the current one, so Spark never drops the record. */
    long expiry(long time, long watermark);
}
