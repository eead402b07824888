package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNull;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Hands out the tables' turns, the one that has been due for longest first. So a table with a backlog gets one batch in each round, and starves no
 * other.
 */
final class TurnQueue<T> {
    private static final Duration MAX_WAIT = Duration.ofMinutes(1);

    private final Limits limits;
    private final Clock clock;
    private final Map<T, TableSchedule> tables = new LinkedHashMap<>();
    private final Map<T, Turn.Kind> running = new HashMap<>();
    private boolean closing;

    /** How many tables may be open, and how many may run a large batch, at a time. Only one table has upkeep at a time. */
    record Limits(int openTables, int largeBatches) {}

    record Assignment<T>(T table, Turn turn) {}

    TurnQueue(Limits limits, Clock clock) {
        this.limits = limits;
        this.clock = clock;
    }

    synchronized void add(T table, TableSchedule schedule) {
        tables.put(table, schedule);
    }

    /** Call this after a schedule has changed outside its table's turn. */
    synchronized void wake() {
        notifyAll();
    }

    /** From now on the only turns are those that close the open tables. */
    synchronized void close() {
        closing = true;
        notifyAll();
    }

    /** Waits for the next turn. Empty once the queue is closed and no table is left to close. */
    synchronized Optional<Assignment<T>> take() throws InterruptedException {
        while (!closing) {
            Instant now = clock.instant();
            Optional<Assignment<T>> first = first();
            if (first.isPresent() && !first.get().turn().due().isAfter(now)) {
                return Optional.of(started(withRoom(first.get())));
            }
            Instant until = first.map(next -> next.turn().due())
                    .filter(now.plus(MAX_WAIT)::isAfter)
                    .orElse(now.plus(MAX_WAIT));
            wait(Duration.between(now, until).toMillis() + 1);
        }
        return quietest(TableSchedule::isOpen).map(this::started);
    }

    synchronized void done(T table) {
        running.remove(table);
        notifyAll();
    }

    synchronized boolean haveAllEnded() {
        return running.isEmpty() && tables.values().stream().allMatch(TableSchedule::hasEnded);
    }

    private Optional<Assignment<T>> first() {
        boolean mayBeLarge = Collections.frequency(running.values(), Turn.Kind.LARGE_BATCH) < limits.largeBatches();
        boolean mayMaintain = !running.containsValue(Turn.Kind.UPKEEP);
        boolean mayOpen = hasRoom() || quietest(TableSchedule::mayMakeRoom).isPresent();
        return idle().filter(table -> mayOpen || table.getValue().isOpen())
                .flatMap(table -> table.getValue().turns().stream()
                        .filter(turn -> (mayBeLarge || turn.kind() != Turn.Kind.LARGE_BATCH)
                                && (mayMaintain || turn.kind() != Turn.Kind.UPKEEP))
                        .map(turn -> new Assignment<>(table.getKey(), turn)))
                .min(Comparator.comparing(each -> each.turn().due()));
    }

    /** If the turn would open one table too many, another table is closed first. */
    private Assignment<T> withRoom(Assignment<T> wanted) {
        return requireNonNull(tables.get(wanted.table())).isOpen() || hasRoom()
                ? wanted
                : quietest(TableSchedule::mayMakeRoom).orElseThrow();
    }

    private boolean hasRoom() {
        return running.values().stream().filter(kind -> kind != Turn.Kind.CLOSE).count()
                        + idle().filter(table -> table.getValue().isOpen()).count()
                < limits.openTables();
    }

    private Optional<Assignment<T>> quietest(Predicate<TableSchedule> among) {
        return idle().filter(table -> among.test(table.getValue()))
                .map(table -> new Assignment<>(
                        table.getKey(),
                        new Turn(Turn.Kind.CLOSE, table.getValue().closeAt())))
                .min(Comparator.comparing(each -> each.turn().due()));
    }

    private Stream<Map.Entry<T, TableSchedule>> idle() {
        return tables.entrySet().stream().filter(table -> !running.containsKey(table.getKey()));
    }

    private Assignment<T> started(Assignment<T> assignment) {
        running.put(assignment.table(), assignment.turn().kind());
        return assignment;
    }
}
