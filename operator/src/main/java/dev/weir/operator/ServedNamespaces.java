package dev.weir.operator;

import static java.util.stream.Collectors.toSet;

import dev.weir.operator.model.StreamPipeline;
import io.fabric8.kubernetes.api.model.ListOptionsBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tracks which of the chart's namespaces the operator can watch. Deleting a namespace deletes the operator's Role in it,
 * which must not affect the others.
 */
final class ServedNamespaces {
    private static final Logger LOG = LoggerFactory.getLogger(ServedNamespaces.class);
    private static final Duration INTERVAL = Duration.ofSeconds(15);

    private final KubernetesClient client;
    private final Set<String> wanted;
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    private Set<String> served;

    ServedNamespaces(KubernetesClient client, Set<String> wanted) {
        this.client = client;
        this.wanted = wanted;
        this.served = wanted;
    }

    /** Waits until at least one namespace can be watched. */
    Set<String> await() {
        var first = new CompletableFuture<Set<String>>();
        Future<?> polling = pollNamespaces(first::complete);
        try {
            return first.join();
        } finally {
            polling.cancel(false);
        }
    }

    /** Calls the listener whenever the set of namespaces changes from the known one, unless it becomes empty. */
    @SuppressWarnings("FutureReturnValueIgnored") // The task ends with the process.
    void follow(Set<String> known, Consumer<Set<String>> listener) {
        var notified = new AtomicReference<>(known);
        pollNamespaces(now -> {
            if (!now.equals(notified.get())) {
                listener.accept(now);
                notified.set(now);
            }
        });
    }

    private Future<?> pollNamespaces(Consumer<Set<String>> listener) {
        Runnable poll = () -> {
            try {
                if (!check().isEmpty()) {
                    listener.accept(served);
                }
            } catch (RuntimeException e) {
                LOG.warn("The namespaces to serve cannot be checked or changed", e);
            }
        };
        return timer.scheduleWithFixedDelay(poll, 0, INTERVAL.toSeconds(), TimeUnit.SECONDS);
    }

    private Set<String> check() {
        Set<String> now = wanted.stream().filter(this::mayList).collect(toSet());
        served.stream()
                .filter(namespace -> !now.contains(namespace))
                .forEach(namespace -> LOG.warn(
                        "The namespace {} is not served: it is gone, or lacks the operator's Role. Take it out of watchNamespaces, or create it and run helm upgrade.",
                        namespace));
        served = now;
        return now;
    }

    private boolean mayList(String namespace) {
        try {
            client.resources(StreamPipeline.class)
                    .inNamespace(namespace)
                    .list(new ListOptionsBuilder().withLimit(1L).build());
            return true;
        } catch (KubernetesClientException e) {
            if (e.getCode() != HttpURLConnection.HTTP_FORBIDDEN) {
                throw e;
            }
            return false;
        }
    }
}
