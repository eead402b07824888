package dev.weir.e2e.local.support;

import dev.weir.e2e.Services;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.apache.kafka.clients.producer.ProducerRecord;

/** A seeded stream with duplicates, revisions and bad records, in order of time, so that its results do not depend on batches. The fixtures of releases have read a part of what a seed gives, so that must not change. */
public final class CrashInput {
    private static final int EVENTS_A_ROUND = 40;
    private static final long START = 1_700_000_040;

    private final Random random;
    private final List<Event> events = new ArrayList<>();
    private int broken;
    private int rounds;
    private int ids;

    public record Event(int id, int rev, long at, int amount) {
        String json() {
            return "{\"id\":%d,\"rev\":%d,\"at\":%d,\"amount\":%d}".formatted(id, rev, at, amount);
        }
    }

    public CrashInput(Random random) {
        this.random = random;
    }

    /** Sends enough for a few more batches. Each event's revisions and copies go to one partition. */
    public void feed(LocalPipeline pipeline) {
        List<String> values = new ArrayList<>();
        for (int count = 0; count < EVENTS_A_ROUND; count++) {
            var event = new Event(++ids, 1, START + ids * 5L, random.nextInt(100));
            List<Event> sent = switch (random.nextInt(4)) {
                case 0 -> List.of(event, event);
                case 1 -> List.of(event, new Event(event.id(), 2, event.at(), event.amount() + 1));
                default -> List.of(event);
            };
            events.addAll(sent);
            sent.forEach(each -> values.add(each.json()));
            if (random.nextInt(10) == 0) {
                values.add("{\"id\":\"broken " + broken++ + "\",}");
            }
        }
        // This one comes batches after the round's first, so the watermark has passed it wherever they end.
        values.add(new Event(0, 1, START - 3600, 0).json());
        send(pipeline, values);
        Services.topics().send(List.of(new ProducerRecord<>(pipeline.topic, null)));
        rounds++;
    }

    /** Sends the events of the last three minutes again, which only a dedupe that has kept its keys holds back. */
    public void repeatLatest(LocalPipeline pipeline) {
        List<Event> latest = events.stream()
                .filter(event -> event.at() > START + ids * 5L - 180)
                .toList();
        events.addAll(latest);
        send(pipeline, latest.stream().map(Event::json).toList());
    }

    private static void send(LocalPipeline pipeline, List<String> values) {
        Services.topics().send(pipeline.topic, values, value -> value.substring(0, value.indexOf(',')));
    }

    /** Each has one very old event and one tombstone, beside the events. */
    public int rounds() {
        return rounds;
    }

    public List<Event> events() {
        return events;
    }

    public int broken() {
        return broken;
    }

    /** Each minute with its count and its sum. */
    public List<String> minutes() {
        return events.stream()
                .collect(Collectors.groupingBy(event -> event.at() / 60, Collectors.summarizingInt(Event::amount)))
                .entrySet()
                .stream()
                .map(minute -> minute.getKey() + " " + minute.getValue().getCount() + " "
                        + minute.getValue().getSum())
                .toList();
    }
}
