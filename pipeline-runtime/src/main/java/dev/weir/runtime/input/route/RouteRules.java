package dev.weir.runtime.input.route;

import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.source.Message;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Each {@code route.by} that has held for the records that the topics still have. A record keeps the name that it first got, however late its table
 * reads it.
 *
 * @param periods the oldest first
 */
public record RouteRules(List<Period> periods) implements Serializable {

    /** A rule, and the first offsets that it has named. That is 0 in a partition that is left out. */
    public record Period(Namer.Factory rule, Map<Partition, Long> from) implements Serializable {}

    public static RouteRules of(Namer.Factory rule) {
        return new RouteRules(List.of(new Period(rule, Map.of())));
    }

    /** Only today's rule, for all records. */
    public RouteRules latest() {
        return of(periods.get(periods.size() - 1).rule());
    }

    /** Makes a function for one thread, which names a message's records. It gives only one name if that holds for the whole message. */
    public Function<Message, List<Naming>> namer() {
        List<Namer> namers =
                periods.stream().map(period -> new Namer(period.rule())).toList();
        return message -> namers.get(periodOf(message)).namesOf(message);
    }

    private int periodOf(Message message) {
        int index = periods.size() - 1;
        while (index > 0
                && message.offset()
                        < periods.get(index)
                                .from()
                                .getOrDefault(new Partition(message.topic(), message.partition()), 0L)) {
            index--;
        }
        return index;
    }

    /** Makes a function for one thread, which gives a message with only the table's records, or null if it has none. */
    public Function<Message, @Nullable Message> filterFor(String table) {
        Function<Message, List<Naming>> namer = namer();
        return message -> {
            List<Naming> names = namer.apply(message);
            BitSet own = Naming.recordsByName(names).get(table);
            return own == null ? null : message.only(own, names.size());
        };
    }
}
