package dev.weir.operator.observe;

import dev.weir.operator.model.StreamPipeline;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Lets a few pipelines at a time restart for a new default image. A pipeline counts against the limit until its new driver is ready,
 * so a bad image stops no more pipelines than that.
 */
final class UpgradeLimiter {
    /** How long a new permit is remembered, which covers the time until it shows in the pipeline's status. */
    private static final Duration GRACE = Duration.ofSeconds(5);

    private final int maxConcurrent;
    private final Clock clock;
    private final Map<ResourceID, Instant> permits = new HashMap<>();

    UpgradeLimiter(int maxConcurrent, Clock clock) {
        this.maxConcurrent = maxConcurrent;
        this.clock = clock;
    }

    synchronized boolean tryAcquire(ResourceID pipeline, Stream<StreamPipeline> all) {
        permits.values().removeIf(at -> at.plus(GRACE).isBefore(clock.instant()));
        Set<ResourceID> busy = new HashSet<>(permits.keySet());
        all.filter(each -> each.getStatus() != null
                        && each.getStatus().at("/rollout/upgrading").asBoolean())
                .forEach(each -> busy.add(ResourceID.fromResource(each)));
        if (!busy.contains(pipeline) && busy.size() >= maxConcurrent) {
            return false;
        }
        permits.put(pipeline, clock.instant());
        return true;
    }
}
