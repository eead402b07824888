package dev.weir.runtime.engine.progress;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;

/** The records read per second, over a sliding window of 30 seconds. It falls to zero when nothing is read, and stays there. */
final class Throughput {
    private static final Duration WINDOW = Duration.ofSeconds(30);

    private final Deque<Sample> samples = new ArrayDeque<>();
    private final Instant since;

    private record Sample(Instant at, long records) {}

    Throughput(Instant since) {
        this.since = since;
    }

    void add(Instant now, long records) {
        samples.add(new Sample(now, records));
        expire(now);
    }

    long perSecond(Instant now) {
        expire(now);
        long millis = Math.max(
                1000, Math.min(WINDOW.toMillis(), Duration.between(since, now).toMillis()));
        return Math.round(samples.stream().mapToLong(Sample::records).sum() * 1000.0 / millis);
    }

    private void expire(Instant now) {
        while (!samples.isEmpty() && samples.element().at().isBefore(now.minus(WINDOW))) {
            samples.remove();
        }
    }
}
