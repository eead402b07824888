package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.DeadLetterStatus;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Divides {@code deadLetter.maxSize} among the tables. Each may fill half of what the others leave, so one that fills its part stops no other. */
final class DeadLetterRoom {
    private final Map<String, Long> used = new HashMap<>();
    private long total;
    private long maxBytes;

    synchronized void saw(String table, DeadLetterStatus onTheVolume) {
        total += onTheVolume.bytes() - requireNonNullElse(used.put(table, onTheVolume.bytes()), 0L);
    }

    synchronized long shareOf(String table, long ofThePipeline) {
        maxBytes = ofThePipeline;
        return Math.max(0, ofThePipeline - total + used.getOrDefault(table, 0L)) / 2;
    }

    /** Empty until a table has been opened. */
    synchronized Optional<DeadLetterStatus> status(long expired) {
        return Optional.of(new DeadLetterStatus(total, maxBytes, expired)).filter(any -> maxBytes > 0);
    }
}
