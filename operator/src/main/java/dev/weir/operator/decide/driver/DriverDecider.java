package dev.weir.operator.decide.driver;

import dev.weir.api.spec.CheckpointSpec;
import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Phase;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Situation;
import dev.weir.operator.model.Action;
import dev.weir.operator.model.Observation;
import dev.weir.operator.spec.ValidSpec;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** Keeps one driver running for the spec that it is given, or none. */
public record DriverDecider(Observation seen, DriverState state, Instant now) {
    /** How often a driver on an old image asks whether it may upgrade. */
    private static final Duration UPGRADE_POLL = Duration.ofSeconds(5);

    /** With {@code newEdit}, the failures so far were those of another spec. */
    public DriverDecision run(ValidSpec target, Scaling scaling, boolean newEdit) {
        Optional<Situation> completed = seen.rememberedIn(Phase.COMPLETED);
        if (completed.isPresent() && target.revision().equals(seen.rollout().goodConfiguration())) {
            // Only an edit runs it again: not the loss of its pod, nor a new default image.
            // A sidecar would hold the pod's share of its node, and its volume, for good.
            return DriverDecision.of(completed.get(), seen.progress(), seen.driver())
                    .withActions(seen
                            .pod()
                            .filter(pod -> !pod.isMarkedForDeletion() && new PodDiagnosis(pod).isOutlived())
                            .<Action>map(Action.Kill::new)
                            .stream()
                            .toList());
        }
        if (restoring().isPresent()) {
            return leaveAlone(restoring().get());
        }
        var claim = new ClaimActions(seen);
        CheckpointSpec checkpoint = target.spec().checkpoint();
        return replaceOrKeep(DriverContext.of(seen, state, newEdit, now), target, scaling)
                .withFirstAction(claim.creation(checkpoint))
                .withActions(new ExecutorDiagnosis(seen.executors()).cleanUp())
                .withActions(claim.resize(checkpoint).stream().toList());
    }

    /** The claim still grows to the size that the last good spec now asks for. */
    public DriverDecision suspend(Optional<ValidSpec> lastGood) {
        if (restoring().isPresent()) {
            return leaveAlone(restoring().get());
        }
        DriverContext context = DriverContext.of(seen, state, false, now);
        Situation suspended =
                Reason.SUSPENDED.because("The pipeline is suspended. Set spec.suspend to false to resume it.");
        var stop = new Replacement(
                Replacement.Method.GRACEFUL,
                suspended,
                Reason.SUSPENDING.because("The driver is finishing its batch."),
                context.lastKnown());
        DriverDecision decision = state instanceof DriverState.WithPod driver
                ? stop.decide(driver.pod(), context)
                : context.decision(suspended);
        return decision.withActions(
                lastGood
                        .flatMap(good ->
                                new ClaimActions(seen).resize(good.spec().checkpoint()))
                        .stream()
                        .toList());
    }

    /** With no spec to run, whatever driver there is stays as it is. */
    public DriverDecision leaveAlone(Situation why) {
        DriverContext context = DriverContext.of(seen, state, false, now);
        return context.decision(why)
                .withProgress(seen.report().map(DriverReport::progress).orElseGet(context::lastKnown));
    }

    private Optional<Situation> restoring() {
        return seen.pod().flatMap(pod -> new PodDiagnosis(pod).restoring());
    }

    private DriverDecision replaceOrKeep(DriverContext context, ValidSpec target, Scaling scaling) {
        var handler = new DriverStateHandler(context, target, scaling);
        if (!(state instanceof DriverState.WithPod driver)) {
            return state.match(handler);
        }
        var rules = new ReplacementRules(context, driver.pod(), target, scaling);
        return rules.first()
                .map(replacement -> replacement.decide(driver.pod(), context))
                .orElseGet(() -> state.match(handler)
                        .withRequeue(rules.hasOldImage() ? Optional.of(now.plus(UPGRADE_POLL)) : Optional.empty()));
    }
}
