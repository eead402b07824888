package dev.weir.runtime.input.source;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the dead letters of a message say, when it is fed again.
 *
 * @param records the places of those of its records that are to be fed; empty for the whole message
 * @param of how many records it held, or 0 if the letters do not say
 * @param holdingKeys the places of the records that dedupe has let through before
 * @param obstacle why it cannot be decoded again
 */
public record Resent(
        BitSet records,
        int of,
        BitSet holdingKeys,
        @Nullable Rejection obstacle) {
    /** Why the places no longer tell which records are meant, now that the message is decoded like this. Null if they do. */
    public @Nullable Rejection obstacleIn(List<Decoded> decoded) {
        if (obstacle != null
                || records.isEmpty()
                || (of > 0 ? of == decoded.size() : records.length() <= decoded.size() && decoded.size() > 1)) {
            return obstacle;
        }
        return decoded.size() == 1 && decoded.get(0) instanceof Rejection whole
                ? whole
                : Rejection.Cause.MALFORMED.because("the message now splits into " + decoded.size()
                        + " records, so it is unclear which this was; send the record again");
    }
}
