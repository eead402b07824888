package dev.weir.runtime.engine.tables;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.runtime.engine.Step;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The order of turns, on one thread, with tables that only count them. */
class TurnQueueTest {
    private static final int STEPS_OF_UPKEEP = 3;

    private final List<String> turns = new ArrayList<>();
    private final TurnQueue<FakeTable> queue = new TurnQueue<>(new TurnQueue.Limits(2, 1), Clock.systemUTC());
    private final List<FakeTable> tables = new ArrayList<>();

    /** Like a real table, it starts its upkeep over whenever it is opened. */
    private final class FakeTable {
        final String name;
        final TableSchedule schedule = new TableSchedule(false, false);
        int batches;
        int upkeepLeft;

        FakeTable(String name, int batches) {
            this.name = name;
            this.batches = batches;
            schedule.sawSource(batches > 0, batches * 100_000L);
            tables.add(this);
            queue.add(this, schedule);
        }

        void run(Turn.Kind kind) {
            if (kind == Turn.Kind.CLOSE) {
                schedule.closed();
            } else if (kind == Turn.Kind.UPKEEP && schedule.isOpen()) {
                schedule.maintained(upkeepLeft-- > 0, Instant.now());
            } else {
                upkeepLeft = schedule.isOpen() ? upkeepLeft : STEPS_OF_UPKEEP;
                turns.add(name + (kind == Turn.Kind.UPKEEP ? " opened" : ""));
                schedule.opened();
                batches = Math.max(0, batches - 1);
                schedule.sawSource(batches > 0, batches * 100_000L);
                schedule.stepped(
                        batches > 0 ? new Step.AtOnce() : new Step.Due(Instant.now()),
                        kind != Turn.Kind.UPKEEP,
                        Instant.now());
            }
        }
    }

    @Test
    void eachQuietTableIsOpenedOnceForAllOfItsUpkeepAndThenClosed() throws InterruptedException {
        Stream.of("a", "b", "c", "d").forEach(name -> new FakeTable(name, 0));

        runWhatIsDue();

        assertThat(turns).containsExactly("a opened", "b opened", "c opened", "d opened");
        assertThat(tables).allMatch(table -> table.upkeepLeft < 0 && !table.schedule.isOpen());
    }

    @Test
    void aTableWithABacklogGetsOneBatchInEachRound() throws InterruptedException {
        new FakeTable("large", 4);
        new FakeTable("small", 2);

        runWhatIsDue();

        assertThat(turns).containsExactly("large", "small", "large", "small", "large", "large");
        assertThat(tables).allMatch(table -> table.upkeepLeft < 0);
    }

    private void runWhatIsDue() throws InterruptedException {
        for (int count = 0;
                tables.stream()
                        .flatMap(table -> table.schedule.turns().stream())
                        .anyMatch(turn -> !turn.due().isAfter(Instant.now()));
                count++) {
            assertThat(count).as("turns so far").isLessThan(100);
            TurnQueue.Assignment<FakeTable> next = queue.take().orElseThrow();
            next.table().run(next.turn().kind());
            queue.done(next.table());
            assertThat(tables).filteredOn(table -> table.schedule.isOpen()).hasSizeLessThanOrEqualTo(2);
        }
    }
}
