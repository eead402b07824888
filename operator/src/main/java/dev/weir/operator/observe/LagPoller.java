package dev.weir.operator.observe;

import dev.weir.api.spec.KafkaAccess;
import dev.weir.api.spec.TopicFilter;
import dev.weir.operator.model.LagQuery;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Polls brokers, on its own threads, for the end offsets of the topics that no driver reads. Pipelines with the same
 * namespace and connection share one request, and brokers that do not respond are polled with a backoff.
 */
final class LagPoller extends Poller {
    private static final Logger LOG = LoggerFactory.getLogger(LagPoller.class);
    private static final Duration INTERVAL = Duration.ofSeconds(5);
    private static final int MAX_ROUNDS_SKIPPED = 12;
    /** An idle pipeline wakes when its end offsets are unknown, so a transient failure must not make them unknown. */
    private static final int FAILURE_THRESHOLD = 3;

    private final Brokers brokers;
    private final Predicate<ResourceID> exists;
    private final Map<ResourceID, LagQuery> queries = new ConcurrentHashMap<>();
    private final Map<ResourceID, LagQuery.Answer> answers = new ConcurrentHashMap<>();
    private final Map<ResourceID, Integer> misses = new ConcurrentHashMap<>();
    private final Map<Cluster, Backoff> clusters = new ConcurrentHashMap<>();

    private final Executor threads;

    /** Patterns have a request of their own, because the list of all topics may be too long, and must not spoil the others' answer. */
    private record Cluster(String namespace, KafkaAccess access, Optional<String> serviceAccount, boolean listsAll) {}

    /** Skips one more round for each consecutive failure, and every round while a request is in flight. */
    private static final class Backoff {
        private boolean inFlight;
        private int failures;
        private int skipped;

        synchronized boolean begin() {
            if (inFlight || skipped++ < Math.min(failures, MAX_ROUNDS_SKIPPED)) {
                return false;
            }
            skipped = 0;
            inFlight = true;
            return true;
        }

        /** Returns the number of failures in a row. */
        synchronized int end(boolean answered) {
            inFlight = false;
            failures = answered ? 0 : failures + 1;
            return failures;
        }
    }

    interface Brokers {
        /** The end offset of each partition, by topic, as a pod in the namespace would see it. */
        Map<String, Map<Integer, Long>> ends(String namespace, LagQuery query) throws IOException;
    }

    LagPoller(Brokers brokers, Predicate<ResourceID> exists, Executor threads) {
        super("brokers", INTERVAL);
        this.brokers = brokers;
        this.threads = threads;
        this.exists = exists;
    }

    void follow(ResourceID pipeline, Optional<LagQuery> query) {
        query.ifPresentOrElse(wanted -> queries.put(pipeline, wanted), () -> {
            queries.remove(pipeline);
            answers.remove(pipeline);
        });
    }

    Optional<LagQuery.Answer> latest(ResourceID pipeline) {
        return Optional.ofNullable(answers.get(pipeline));
    }

    @Override
    void pollAll() {
        queries.keySet().removeIf(exists.negate());
        answers.keySet().retainAll(queries.keySet());
        misses.keySet().retainAll(queries.keySet());
        Map<Cluster, Map<ResourceID, LagQuery>> byCluster = new HashMap<>();
        queries.forEach((pipeline, query) -> byCluster
                .computeIfAbsent(
                        new Cluster(
                                pipeline.getNamespace().orElseThrow(),
                                query.access(),
                                query.serviceAccount(),
                                !query.filters().isEmpty()),
                        cluster -> new HashMap<>())
                .put(pipeline, query));
        clusters.keySet().retainAll(byCluster.keySet());
        byCluster.forEach((cluster, waiting) -> {
            Backoff backoff = clusters.computeIfAbsent(cluster, first -> new Backoff());
            if (backoff.begin()) {
                threads.execute(() -> poll(cluster, waiting, backoff));
            }
        });
    }

    private void poll(Cluster cluster, Map<ResourceID, LagQuery> waiting, Backoff backoff) {
        List<String> topics = waiting.values().stream()
                .flatMap(query -> query.topics().stream())
                .distinct()
                .toList();
        List<TopicFilter> filters = waiting.values().stream()
                .flatMap(query -> query.filters().stream())
                .toList();
        try {
            Map<String, Map<Integer, Long>> ends = brokers.ends(
                    cluster.namespace(), new LagQuery(cluster.access(), cluster.serviceAccount(), topics, filters));
            backoff.end(true);
            waiting.forEach((pipeline, query) -> update(pipeline, query, ends));
        } catch (IOException | RuntimeException e) {
            if (backoff.end(false) == 1) {
                LOG.info(
                        "{}: no lag from {} while drivers are down: {}",
                        cluster.namespace(),
                        cluster.access().bootstrapServers(),
                        e.toString());
            }
            waiting.forEach((pipeline, query) -> update(pipeline, query, Map.of()));
        }
    }

    private void update(ResourceID pipeline, LagQuery query, Map<String, Map<Integer, Long>> all) {
        Map<String, Map<Integer, Long>> ends = new HashMap<>();
        query.select(all.keySet()).forEach(topic -> ends.put(topic, all.getOrDefault(topic, Map.of())));
        var answer = new LagQuery.Answer(query, ends.containsValue(Map.<Integer, Long>of()) ? Map.of() : ends);
        if (answer.isKnown()) {
            misses.remove(pipeline);
        } else if (misses.merge(pipeline, 1, Integer::sum) < FAILURE_THRESHOLD) {
            return;
        }
        if (!answer.equals(answers.put(pipeline, answer))) {
            triggerReconcile(pipeline);
        }
    }
}
