package dev.weir.operator.decide.driver;

import dev.weir.api.DriverContract;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Health;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Situation;
import dev.weir.operator.decide.scaling.IdlePolicy;
import dev.weir.operator.model.Action;
import dev.weir.operator.model.Observation;
import dev.weir.operator.model.Poll;
import dev.weir.operator.spec.ValidSpec;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** What to do and to report in each state of a driver that no {@link ReplacementRules rule} replaces. */
record DriverStateHandler(DriverContext context, ValidSpec target, Scaling scaling)
        implements DriverState.Cases<DriverDecision> {
    private static final Duration EVENT_POLL_DELAY = Duration.ofSeconds(10);

    @Override
    public DriverDecision absent() {
        Observation observed = context.observed();
        if (target.spec().checkpoint().claimName() == null && new ClaimActions(observed).isBeingDeleted()) {
            return context.decision(Reason.POD_PENDING.because(
                    "The claim " + observed.identity().claimName() + " is being deleted. A new one follows."));
        }
        Instant idleSince = scaling.idleSince();
        if (idleSince == null || !target.revision().equals(observed.rollout().goodConfiguration())) {
            return launch(PodDiagnosis.NOT_STARTED);
        }
        return idlePolicy()
                .reasonToWake(idleSince, context.lastKnown())
                .map(this::launch)
                .orElseGet(() -> context.decision(IdlePolicy.IDLE)
                        .withProgress(context.progressWhileIdle())
                        .withActions(configMaps())
                        .withRequeue(Optional.of(IdlePolicy.wakesAt(idleSince, context.lastKnown()))));
    }

    @Override
    public DriverDecision pending(DriverState.Pending driver) {
        // Events trigger no reconcile, so they are polled, less often the longer the pod has waited.
        Duration waited =
                Duration.between(Instant.parse(driver.pod().getMetadata().getCreationTimestamp()), context.now());
        return starting(driver.why())
                .withActions(configMaps())
                .withRequeue(Optional.of(context.now().plus(EVENT_POLL_DELAY).plus(waited.dividedBy(4))));
    }

    @Override
    public DriverDecision running(DriverState.Running driver) {
        DriverDecision decision = context.observed()
                .report()
                .map(this::reported)
                .orElseGet(() -> withoutReport(driver))
                .withActions(configMaps());
        IdlePolicy idle = idlePolicy();
        if (!idle.isDue()) {
            return decision.withRequeue(idle.dueAt());
        }
        return idle.cannotPollBroker()
                ? decision.appendMessage(
                        "It does not go idle, because the operator cannot ask the broker for new records; see the operator's log.")
                : decision;
    }

    /** Only a driver that exited for a {@link Reason#isTerminal terminal} reason comes here. The rules replace any other. */
    @Override
    public DriverDecision ended(DriverState.Ended driver) {
        RestartHistory history = context.history();
        return driver.why().reason() == Reason.COMPLETED
                ? DriverDecision.of(
                        driver.why(),
                        driver.finalProgress().orElseGet(context::lastKnown),
                        history.withoutFailures().status())
                : DriverDecision.of(
                        driver.why(),
                        context.lastKnown(),
                        history.ended(driver.why(), false).status());
    }

    /** The operator waits even for a lost pod. A person must force its deletion, after checking that its node is down. */
    @Override
    public DriverDecision terminating(DriverState.Terminating driver) {
        RestartHistory history = context.history();
        RestartHistory after =
                driver.eviction().map(cause -> history.ended(cause, false)).orElseGet(history::withoutPod);
        Situation cause = after.lastCause()
                .filter(last -> last.reason().health() == Health.RECONCILING)
                .orElse(Reason.POD_DELETED.because("The old driver pod is ending. A new one takes its place."));
        return DriverDecision.of(after.crashLoop().orElse(cause), context.lastKnown(), after.status());
    }

    /** A waking pipeline keeps its reason until its new pod appears in the cache. */
    private DriverDecision launch(Situation why) {
        Observation observed = context.observed();
        return starting(observed.driver()
                        .situation()
                        .filter(last -> last.reason() == Reason.WAKING)
                        .orElse(why))
                .withActions(new LaunchActions(observed, target).all(scaling.executors()));
    }

    private DriverDecision reported(DriverReport report) {
        RestartHistory history = context.history();
        Progress progress = context.progressIn(report);
        if (report.situation().reason().isWorking()) {
            return DriverDecision.of(
                    report.situation(), progress, history.withoutFailures().status());
        }
        return starting(new ExecutorDiagnosis(context.observed().executors()).explain(report.situation()))
                .withProgress(progress);
    }

    private DriverDecision withoutReport(DriverState.Running driver) {
        Observation observed = context.observed();
        if (observed.poll() instanceof Poll.Unreachable) {
            return context.decision(Reason.DRIVER_UNREACHABLE.because("The driver does not answer on port "
                    + DriverContract.PORT + ". Check its log, and that no network policy keeps the operator from it. "
                    + DriverState.nodeDownAdvice(driver.pod())));
        }
        // A restarted operator has not polled the driver yet, so the previous status stays.
        return observed.previousSituationIn(Phase.RUNNING)
                .filter(last -> driver.isReady()
                        && context.history().status().equals(observed.driver().withSituation(null)))
                .map(last -> context.decision(last).withProgress(observed.progress()))
                .orElseGet(() -> starting(Reason.STARTING.because("The driver is starting.")));
    }

    /** A crash loop is reported until a driver is ready again. */
    private DriverDecision starting(Situation situation) {
        return context.decision(context.history().crashLoop().orElse(situation));
    }

    private List<Action> configMaps() {
        return new LaunchActions(context.observed(), target).configMaps();
    }

    private IdlePolicy idlePolicy() {
        return new IdlePolicy(context.observed(), target.spec(), context.now());
    }
}
