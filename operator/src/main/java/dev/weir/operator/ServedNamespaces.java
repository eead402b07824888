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
 * Those of the chart's namespaces that the operator can serve now. A namespace that is deleted takes the operator's
 * Role with it, and must not stop the others.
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

    /** Waits until there is at least one. */
    Set<String> await() {
        var first = new CompletableFuture<Set<String>>();
        Future<?> looking = keepLooking(first::complete);
        try {
            return first.join();
        } finally {
            looking.cancel(false);
        }
    }

    /** From now on, tells of each change from these that leaves at least one. */
    @SuppressWarnings("FutureReturnValueIgnored") // The task ends with the process.
    void follow(Set<String> known, Consumer<Set<String>> listener) {
        var told = new AtomicReference<>(known);
        keepLooking(now -> {
            if (!now.equals(told.get())) {
                listener.accept(now);
                told.set(now);
            }
        });
    }

    private Future<?> keepLooking(Consumer<Set<String>> whenAny) {
        Runnable look = () -> {
            try {
                if (!check().isEmpty()) {
                    whenAny.accept(served);
                }
            } catch (RuntimeException e) {
                LOG.warn("The namespaces to serve cannot be checked or changed", e);
            }
        };
        return timer.scheduleWithFixedDelay(look, 0, INTERVAL.toSeconds(), TimeUnit.SECONDS);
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
