package dev.weir.runtime.input.evolution;

import dev.weir.runtime.input.format.decoder.LogPosition;
import java.io.Serializable;
import java.util.Comparator;

/** Where a change stands in its database's log and in Kafka. */
public record ChangePosition(LogPosition inSource, long micros, int partition, long offset) implements Serializable {
    static final ChangePosition LAST = new ChangePosition(LogPosition.UNKNOWN, Long.MAX_VALUE, 0, 0);

    private static final Comparator<ChangePosition> IN_KAFKA = Comparator.comparingLong(ChangePosition::micros)
            .thenComparingInt(ChangePosition::partition)
            .thenComparingLong(ChangePosition::offset);

    /** Compares by the database's log, which is right even for a change that is sent again. If that cannot tell, Kafka's order decides. */
    public boolean isBefore(ChangePosition other) {
        int order = inSource.orderTo(other.inSource);
        return (order != 0 ? order : IN_KAFKA.compare(this, other)) < 0;
    }
}
