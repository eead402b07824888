package dev.weir.operator;

import dev.weir.api.Json;
import dev.weir.api.status.Metrics;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.PodDefaults;
import dev.weir.operator.act.Actor;
import dev.weir.operator.act.EventRecorder;
import dev.weir.operator.decide.Decider;
import dev.weir.operator.decide.Decision;
import dev.weir.operator.decide.StatusBuilder;
import dev.weir.operator.kafka.AccountRoles;
import dev.weir.operator.kafka.TenantLogin;
import dev.weir.operator.model.ApiRefusal;
import dev.weir.operator.model.Identity;
import dev.weir.operator.model.Observation;
import dev.weir.operator.model.StreamPipeline;
import dev.weir.operator.observe.Observer;
import dev.weir.operator.observe.StoredStatus;
import dev.weir.operator.spec.SpecCache;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.ControllerConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.api.reconciler.MaxReconciliationInterval;
import io.javaoperatorsdk.operator.api.reconciler.Reconciler;
import io.javaoperatorsdk.operator.api.reconciler.UpdateControl;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import io.javaoperatorsdk.operator.processing.retry.GradualRetry;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Reconciles one pipeline: observes, decides, acts and reports. */
@ControllerConfiguration(
        name = "weir",
        maxReconciliationInterval = @MaxReconciliationInterval(interval = 5, timeUnit = TimeUnit.MINUTES))
@GradualRetry(maxAttempts = -1, initialInterval = 1_000, intervalMultiplier = 2, maxInterval = 30_000)
final class PipelineReconciler implements Reconciler<StreamPipeline> {
    private static final Duration REFUSAL_RETRY_DELAY = Duration.ofSeconds(15);
    private static final Duration FAILURE_RETRY_DELAY = Duration.ofSeconds(3);

    private final Clock clock;
    private final Observer observer;
    private final SpecCache specs;
    private final Actor actor;
    private final PodDefaults podDefaults;
    private final EventRecorder events;

    PipelineReconciler(KubernetesClient client, Settings settings, Clock clock) {

        this.clock = clock;
        this.observer = new Observer(
                client,
                settings.policy().image(),
                settings.upgradesAtOnce(),
                new TenantLogin(settings.tokenUrls(), new AccountRoles(client, settings.sts(), clock)::credentialsOf),
                clock);
        this.specs = new SpecCache(settings.policy(), observer::exists);
        this.podDefaults = settings.policy().podDefaults();
        this.actor = new Actor(client);
        this.events = new EventRecorder(client);
    }

    @Override
    public List<EventSource<?, StreamPipeline>> prepareEventSources(EventSourceContext<StreamPipeline> context) {
        return observer.eventSources(context);
    }

    @Override
    public UpdateControl<StreamPipeline> reconcile(StreamPipeline resource, Context<StreamPipeline> context) {
        if (resource.isMarkedForDeletion()) {
            return UpdateControl.noUpdate();
        }
        Instant now = clock.instant();
        PipelineStatus before = StoredStatus.of(resource);
        Observation observed = observer.observe(resource, before, context::getSecondaryResources);

        Decision decision = Decider.decide(observed, specs.get(observed), now);

        Optional<ApiRefusal> refusal =
                actor.apply(observed.identity(), decision.driver().actions());
        observer.pollBroker(resource, decision.lagQuery());

        PipelineStatus status = new StatusBuilder(observed, decision, refusal, podDefaults).build(before, now);
        boolean edited = !status.equals(before) && report(observed.identity(), before, status, now, context);

        UpdateControl<StreamPipeline> control = UpdateControl.noUpdate();
        decision.driver()
                .withRequeue(refusal.map(why -> now.plus(why.retriable() ? FAILURE_RETRY_DELAY : REFUSAL_RETRY_DELAY)))
                .withRequeue(edited ? Optional.of(now) : Optional.empty())
                .requeueAt()
                .ifPresent(at -> control.rescheduleAfter(Duration.between(now, at)));
        return control;
    }

    /**
     * Writes the status, and returns whether the spec was edited during this reconcile. The SDK ignores every event up to
     * its own write, so such an edit would not trigger another reconcile.
     */
    private boolean report(
            Identity identity,
            PipelineStatus before,
            PipelineStatus status,
            Instant now,
            Context<StreamPipeline> context) {
        events.record(identity, before, status, now);
        var patch = new StreamPipeline();
        // The UID keeps this status off a resource that has since been created again under the same name.
        patch.setMetadata(new ObjectMetaBuilder()
                .withNamespace(identity.namespace())
                .withName(identity.name())
                .withUid(identity.uid())
                .build());
        patch.setStatus(Json.MAPPER.valueToTree(status));
        StreamPipeline stored = context.resourceOperations().serverSideApplyPrimaryStatus(patch);
        return stored.getMetadata().getGeneration() != identity.generation();
    }

    String metrics() {
        var metrics = new Metrics(clock.instant());
        observer.forEachStatus((identity, status) -> metrics.add(
                identity.namespace(),
                identity.name(),
                status,
                observer.reportedTables(identity).orElse(status.progress().ofTables())));
        return metrics.toString();
    }
}
