package dev.weir.runtime.common.kafka;

import java.util.List;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** What is sent to a topic. A null value is a tombstone. */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record OutgoingRecord(byte @Nullable [] key, byte @Nullable [] value, List<Header> headers) {
    /** An upper bound on the overhead of a header. */
    private static final int HEADER_BYTES = 10;

    /** An upper bound on its size before compression, without that of a record's framing. */
    long bytes() {
        long bytes = (key == null ? 0L : key.length) + (value == null ? 0 : value.length);
        for (int index = 0; index < headers.size(); index++) {
            bytes += HEADER_BYTES
                    + 3L * headers.get(index).key().length()
                    + headers.get(index).value().length;
        }
        return bytes;
    }
}
