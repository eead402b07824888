package dev.weir.operator.observe;

import static java.util.Objects.requireNonNull;

import dev.weir.api.DriverContract;
import dev.weir.api.kafka.SecretSource;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.Tables;
import dev.weir.operator.kafka.BrokerProbe;
import dev.weir.operator.kafka.TenantLogin;
import dev.weir.operator.kafka.TenantResolver;
import dev.weir.operator.model.Identity;
import dev.weir.operator.model.LagQuery;
import dev.weir.operator.model.Observation;
import dev.weir.operator.model.StreamPipeline;
import dev.weir.operator.render.DriverPod;
import dev.weir.operator.render.ExecutorPod;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.javaoperatorsdk.operator.api.config.informer.InformerEventSourceConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import io.javaoperatorsdk.operator.processing.event.source.IndexerResourceCache;
import io.javaoperatorsdk.operator.processing.event.source.informer.InformerEventSource;
import java.time.Clock;
import java.util.Base64;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Builds an {@link Observation} from the informers' caches and the pollers' latest results. */
public final class Observer {
    private static final int BROKER_THREADS = 16;

    private final String defaultImage;
    private final DriverPoller drivers;
    private final LagPoller brokers;
    private final UpgradeLimiter upgrades;
    private final PodEvents events;
    private volatile @Nullable IndexerResourceCache<StreamPipeline> pipelines;

    public Observer(KubernetesClient client, String defaultImage, int upgradesAtOnce, TenantLogin logins, Clock clock) {
        this.defaultImage = defaultImage;
        this.drivers = new DriverPoller(DriverContract.PORT, clock);
        this.brokers = new LagPoller(
                (namespace, query) -> {
                    TenantLogin.Login login = logins.of(namespace, query, secretsOf(client, namespace));
                    try (var probe = new BrokerProbe(login.access(), login.secrets(), new TenantResolver(namespace))) {
                        return query.filters().isEmpty()
                                ? probe.ends(query.topics())
                                : probe.endsAmongAll(query::select);
                    }
                },
                id -> requireNonNull(pipelines).contains(id),
                Executors.newFixedThreadPool(BROKER_THREADS));
        this.events = new PodEvents(client, clock);
        this.upgrades = new UpgradeLimiter(upgradesAtOnce, clock);
    }

    public List<EventSource<?, StreamPipeline>> eventSources(EventSourceContext<StreamPipeline> context) {
        pipelines = context.getPrimaryCache();
        return List.of(
                informerFor(Pod.class, context),
                informerFor(PersistentVolumeClaim.class, context),
                informerFor(ConfigMap.class, context),
                drivers,
                brokers);
    }

    /** The objects that carry one pipeline's label, from the informers' caches. */
    public interface Cached {
        <T> Set<T> of(Class<T> type);
    }

    public Observation observe(StreamPipeline resource, PipelineStatus status, Cached cached) {
        Identity identity = Identity.of(resource);
        ResourceID id = ResourceID.fromResource(resource);
        Set<Pod> pods = cached.of(Pod.class);
        Optional<Pod> pod = named(identity.podName(), pods);
        return new Observation(
                identity,
                StoredSpec.of(resource),
                status.operatorStatus(),
                status.progress(),
                pod,
                pods.stream()
                        .filter(ExecutorPod::isExecutor)
                        .sorted(Comparator.comparing(each -> each.getMetadata().getName()))
                        .toList(),
                named(identity.claimName(), cached.of(PersistentVolumeClaim.class)),
                List.copyOf(cached.of(ConfigMap.class)),
                pod.flatMap(events::problemOf),
                drivers.follow(id, pod),
                brokers.latest(id),
                pod.filter(running -> DriverPod.awaitsUpgrade(running, defaultImage))
                                .isPresent()
                        && upgrades.tryAcquire(id, all()));
    }

    /** Whether the resource exists with this UID, and has not been deleted and created again. */
    public boolean exists(Identity identity) {
        return requireNonNull(pipelines)
                .get(new ResourceID(identity.name(), identity.namespace()))
                .filter(resource -> resource.getMetadata().getUid().equals(identity.uid()))
                .isPresent();
    }

    public void pollBroker(StreamPipeline resource, Optional<LagQuery> query) {
        brokers.follow(ResourceID.fromResource(resource), query);
    }

    public void forEachStatus(BiConsumer<Identity, PipelineStatus> visitor) {
        all().forEach(resource -> visitor.accept(Identity.of(resource), StoredStatus.of(resource)));
    }

    /** All of a pipeline's tables, if its driver has reported them. */
    public Optional<Tables> reportedTables(Identity identity) {
        return drivers.latest(new ResourceID(identity.name(), identity.namespace()))
                .map(report -> report.progress().ofTables())
                .filter(tables -> tables.tableCount() != null);
    }

    private Stream<StreamPipeline> all() {
        IndexerResourceCache<StreamPipeline> cache = pipelines;
        return cache == null ? Stream.of() : cache.list();
    }

    /** Fetches Secrets by name, for one poll of a broker. The operator neither lists nor caches them. */
    static SecretSource secretsOf(KubernetesClient client, String namespace) {
        Map<String, Optional<Secret>> fetched = new HashMap<>();
        return (name, key) -> fetched.computeIfAbsent(
                        name,
                        first -> Optional.ofNullable(client.secrets()
                                .inNamespace(namespace)
                                .withName(name)
                                .get()))
                .map(secret -> secret.getData().get(key))
                .map(value -> SecretSource.text(Base64.getDecoder().decode(value)));
    }

    /** Objects map to their pipeline by label, because a retained claim has no owner. */
    private <T extends HasMetadata> InformerEventSource<T, StreamPipeline> informerFor(
            Class<T> type, EventSourceContext<StreamPipeline> context) {
        return new InformerEventSource<>(
                InformerEventSourceConfiguration.from(type, StreamPipeline.class)
                        .withLabelSelector(Identity.LABEL)
                        .withNamespacesInheritedFromController()
                        .withSecondaryToPrimaryMapper(object -> Set.of(pipelineOf(object)))
                        .withOnDeleteFilter((object, stateUnknown) -> {
                            // A deleted pipeline gets no final reconcile, so its polling is stopped here.
                            if (object instanceof Pod pod && !ExecutorPod.isExecutor(pod)) {
                                drivers.forget(pipelineOf(object));
                            }
                            return true;
                        })
                        .build(),
                context);
    }

    private static ResourceID pipelineOf(HasMetadata object) {
        return new ResourceID(
                object.getMetadata().getLabels().get(Identity.LABEL),
                object.getMetadata().getNamespace());
    }

    private static <T extends HasMetadata> Optional<T> named(String name, Set<T> objects) {
        return objects.stream()
                .filter(object -> object.getMetadata().getName().equals(name))
                .findFirst();
    }
}
