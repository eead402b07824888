package dev.weir.runtime.input.source;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * What the dead letters of a redriven message say about it.
 *
 * @param records the indexes of the records to redrive; empty for the whole message
 * @param of how many records the message held, or 0 if the dead letters do not say
 * @param holdingKeys the indexes of the records that dedupe has let through before
 * @param obstacle why the message cannot be decoded again
 */
public record Redriven(
        BitSet records,
        int of,
        BitSet holdingKeys,
        @Nullable Rejection obstacle) implements IntPredicate {
    /** Why the indexes do not identify records in this decoding of the message. Null if they do. */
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

    /** Whether the record is to be skipped. */
    @Override
    public boolean test(int record) {
        return !records.isEmpty() && !records.get(record);
    }
}
