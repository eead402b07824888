package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNull;

import dev.weir.api.status.Warning;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.input.source.TopicSource;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the age of the oldest unread records, and warns before retention removes what a stopped table has not read. */
final class RetentionWatch {
    private static final Logger LOG = LoggerFactory.getLogger(RetentionWatch.class);

    /** Each table costs a fetch, so a round looks at only this many: those that were looked at longest ago. */
    private static final int TABLES_PER_ROUND = 2;

    private static final Duration INTERVAL_OF_A_STOPPED_TABLE = Duration.ofMinutes(1);
    private static final int MAX_NAMED = 5;

    private final TopicSource source;
    private final Clock clock;
    private final Map<String, Instant> nextLook = new HashMap<>();
    private final Map<String, Offsets> earliestWhenStopped = new HashMap<>();
    private final Set<String> endangered = new TreeSet<>();

    RetentionWatch(TopicSource source, Clock clock) {
        this.source = source;
        this.clock = clock;
    }

    void look(Collection<TableRunner> tables, AvailableOffsets listing) {
        List<TableRunner> due = new ArrayList<>();
        for (TableRunner table : tables) {
            boolean lags = !table.tracker().lagging().partitions().isEmpty();
            if (!lags || !table.isStopped()) {
                endangered.remove(table.name());
                earliestWhenStopped.remove(table.name());
            } else if (isHalfTrimmed(
                    table.name(), table.tracker().lagging().only(listing.ends().partitions()), listing)) {
                endangered.add(table.name());
            }
            if (!lags) {
                table.tracker().sawOldestUnread(Optional.empty());
                nextLook.remove(table.name());
            } else if (nextLook.computeIfAbsent(table.name(), first -> clock.instant())
                    .isBefore(clock.instant())) {
                due.add(table);
            }
        }
        due.stream()
                .sorted(Comparator.comparing(table -> requireNonNull(nextLook.get(table.name()))))
                .limit(TABLES_PER_ROUND)
                .forEach(table -> lookAt(table, listing));
    }

    private void lookAt(TableRunner table, AvailableOffsets listing) {
        Offsets unread = table.tracker().lagging().only(listing.ends().partitions());
        nextLook.put(
                table.name(), clock.instant().plus(table.isStopped() ? INTERVAL_OF_A_STOPPED_TABLE : Duration.ZERO));
        Optional<Instant> oldest = unread.partitions().isEmpty() ? Optional.empty() : source.oldestAt(unread);
        table.tracker().sawOldestUnread(oldest);
        if (table.isStopped()
                && oldest.filter(time -> isHalfExpired(time, unread)).isPresent()) {
            endangered.add(table.name());
        }
    }

    private boolean isHalfExpired(Instant oldest, Offsets unread) {
        try {
            return unread.nested().keySet().stream()
                    .flatMap(topic -> source.retentionOf(topic).stream())
                    .anyMatch(kept -> oldest.plus(kept.dividedBy(2)).isBefore(clock.instant()));
        } catch (Failure e) {
            LOG.debug("The topic's retention is unknown", e);
            return false;
        }
    }

    /** Needs none of the topic's settings, and so also sees a limit in bytes: retention is at work, and more than half of what it has left is unread. */
    private boolean isHalfTrimmed(String table, Offsets unread, AvailableOffsets listing) {
        Offsets before = earliestWhenStopped.computeIfAbsent(
                table, first -> listing.earliest().only(unread.partitions()));
        return before.behind(listing.earliest()).keySet().stream()
                .filter(unread::has)
                .anyMatch(partition -> 2 * unread.get(partition)
                        < listing.earliest().get(partition) + listing.ends().get(partition));
    }

    Optional<Warning> warning() {
        return endangered.isEmpty()
                ? Optional.empty()
                : Optional.of(new Warning(
                        Warning.RETENTION_NEAR,
                        "Retention is more than halfway to removing records that these stopped tables have not read: "
                                + TablesSummary.some(endangered, MAX_NAMED)
                                + ". Mend or resume them, or raise their topics' retention."));
    }
}
