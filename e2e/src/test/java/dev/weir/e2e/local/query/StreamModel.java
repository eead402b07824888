package dev.weir.e2e.local.query;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** What the documented rules give for a stream, worked out in memory with no Spark. Times are in milliseconds. */
final class StreamModel {
    static final long DELAY = 20_000;
    static final long SIZE = 30_000;
    static final long SLIDE = 10_000;
    /** Records fall on whole seconds, so none lies exactly at a session's end. */
    static final long GAP = 4_500;

    enum Kind {
        APPEND("mode: append"),
        DEDUPE("{mode: dedupe, dedupe: {keys: [id]}}"),
        VERSIONS("{mode: dedupe, dedupe: {keys: [id], version: rev}}"),
        TUMBLING(aggregate("size: 30s")),
        SLIDING(aggregate("size: 30s, slide: 10s")),
        SESSIONS(aggregate("gap: 4500ms")),
        DEDUPE_THEN_SLIDING(aggregate("size: 30s, slide: 10s") + "dedupe: {keys: [id]}");

        final String spec;

        Kind(String spec) {
            this.spec = spec;
        }

        boolean aggregates() {
            return spec.contains("aggregate");
        }

        private static String aggregate(String window) {
            return "mode: aggregate\naggregate: {window: {%s}, groupBy: [team], metrics: ['count(*) AS n', 'sum(id) AS total']}\n"
                    .formatted(window);
        }
    }

    /** An expression fails on one that is {@code flawed}. */
    record Event(int id, int partition, long time, int rev, boolean flawed) {
        int team() {
            return id % 3;
        }
    }

    private record Window(long start, long end, int team) {}

    private final Kind kind;
    private final Map<Integer, Integer> versions = new HashMap<>();
    private final Map<Integer, Long> newest = new HashMap<>();
    private final List<Event> accepted = new ArrayList<>();
    private final Map<Window, List<Event>> windows = new HashMap<>();
    private long watermark;
    long duplicates;
    long late;
    long partlyLate;
    long flawed;
    private final boolean lenient;

    StreamModel(Kind kind, boolean lenient) {
        this.lenient = lenient;
        this.kind = kind;
    }

    /** Whether the rules fix the event's fate however the batches fall. Within one batch they nearly always do. */
    boolean isDecided(Event event, boolean oneBatch) {
        boolean inOrder =
                event.time() >= Math.max(watermark, oneBatch ? 0 : newest.getOrDefault(event.partition(), 0L) - DELAY);
        return kind == Kind.APPEND || inOrder || isLate(event) || oneBatch;
    }

    void add(Event event) {
        newest.merge(event.partition(), event.time(), Math::max);
        int version = kind == Kind.VERSIONS ? event.rev() : 0;
        if (isLate(event)) {
            late++;
        } else if (kind.spec.contains("dedupe") && versions.getOrDefault(event.id(), -1) >= version) {
            duplicates++;
        } else {
            versions.put(event.id(), version);
            flawed += event.flawed() ? 1 : 0;
            if (lenient || !event.flawed()) {
                accepted.add(event);
                partlyLate += kind.spec.contains("slide") && openWindows(event).size() < SIZE / SLIDE ? 1 : 0;
                openWindows(event)
                        .forEach(window -> windows.computeIfAbsent(window, key -> new ArrayList<>())
                                .add(event));
            }
        }
    }

    /** The pipeline has read all that was sent. */
    void catchUp() {
        watermark = Math.max(
                watermark,
                newest.values().stream().mapToLong(time -> time - DELAY).max().orElse(0));
    }

    void closeAllWindows() {
        watermark = Long.MAX_VALUE;
    }

    long accepted() {
        return accepted.size() + (lenient ? 0 : flawed);
    }

    List<String> rows() {
        if (!kind.aggregates()) {
            return accepted.stream()
                    .map(event -> event.id() + " " + event.time() + (kind == Kind.DEDUPE ? "" : " " + event.rev()))
                    .toList();
        }
        return (kind == Kind.SESSIONS ? sessions() : windows)
                .entrySet().stream()
                        .filter(group -> group.getKey().end() <= watermark)
                        .map(group -> "%d %d %d %d %d"
                                .formatted(
                                        group.getKey().start(),
                                        group.getKey().end(),
                                        group.getKey().team(),
                                        group.getValue().size(),
                                        group.getValue().stream()
                                                .mapToInt(Event::id)
                                                .sum()))
                        .toList();
    }

    private boolean isLate(Event event) {
        return kind.aggregates() && kind != Kind.SESSIONS
                ? openWindows(event).isEmpty()
                : kind != Kind.APPEND && event.time() < watermark;
    }

    private List<Window> openWindows(Event event) {
        long slide = kind == Kind.TUMBLING ? SIZE : SLIDE;
        Stream<Window> all = kind == Kind.SESSIONS
                ? Stream.of(new Window(event.time(), event.time() + GAP, event.team()))
                : LongStream.iterate(
                                event.time() / slide * slide,
                                start -> start + SIZE > event.time(),
                                start -> start - slide)
                        .mapToObj(start -> new Window(start, start + SIZE, event.team()));
        return all.filter(window -> window.end() > watermark).toList();
    }

    private Map<Window, List<Event>> sessions() {
        List<List<Event>> runs = new ArrayList<>();
        Event previous = null;
        for (Event event : accepted.stream()
                .sorted(Comparator.comparing(Event::team).thenComparing(Event::time))
                .toList()) {
            if (previous == null || previous.team() != event.team() || event.time() - previous.time() > GAP) {
                runs.add(new ArrayList<>());
            }
            runs.get(runs.size() - 1).add(event);
            previous = event;
        }
        return runs.stream()
                .collect(Collectors.toMap(
                        run -> new Window(
                                run.get(0).time(),
                                run.get(run.size() - 1).time() + GAP,
                                run.get(0).team()),
                        run -> run));
    }
}
