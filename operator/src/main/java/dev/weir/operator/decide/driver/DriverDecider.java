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
public record DriverDecider(Observation observed, DriverState state, Instant now) {
    /** How often a pipeline on an old image checks whether it may upgrade. */
    private static final Duration UPGRADE_POLL = Duration.ofSeconds(5);

    /** Runs the target spec. {@code newEdit} resets the count of failures, which belonged to another spec. */
    public DriverDecision run(ValidSpec target, Scaling scaling, boolean newEdit) {
        Optional<Situation> completed = observed.previousSituationIn(Phase.COMPLETED);
        if (completed.isPresent() && target.revision().equals(observed.rollout().goodConfiguration())) {
            // A completed pipeline runs again only after an edit, and not for a deleted pod or a new default image.
            // Its pod is killed if a sidecar still runs, which would hold the node's resources and the volume forever.
            return DriverDecision.of(completed.get(), observed.progress(), observed.driver())
                    .withActions(observed
                            .pod()
                            .filter(pod -> !pod.isMarkedForDeletion() && new PodDiagnosis(pod).isOutlivedBySidecar())
                            .<Action>map(Action.Kill::new)
                            .stream()
                            .toList());
        }
        if (restoring().isPresent()) {
            return keepAsIs(restoring().get());
        }
        var claim = new ClaimActions(observed);
        CheckpointSpec checkpoint = target.spec().checkpoint();
        return replaceOrKeep(DriverContext.of(observed, state, newEdit, now), target, scaling)
                .withFirstAction(claim.creation(checkpoint))
                .withActions(new ExecutorDiagnosis(observed.executors()).cleanUp())
                .withActions(claim.resize(checkpoint).stream().toList());
    }

    /** Stops the driver. The claim is still resized to the size that the last good spec asks for. */
    public DriverDecision suspend(Optional<ValidSpec> lastGood) {
        if (restoring().isPresent()) {
            return keepAsIs(restoring().get());
        }
        DriverContext context = DriverContext.of(observed, state, false, now);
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
                                new ClaimActions(observed).resize(good.spec().checkpoint()))
                        .stream()
                        .toList());
    }

    /** Leaves any existing driver as it is, for when there is no spec to run. */
    public DriverDecision keepAsIs(Situation why) {
        DriverContext context = DriverContext.of(observed, state, false, now);
        return context.decision(why)
                .withProgress(observed.report().map(DriverReport::progress).orElseGet(context::lastKnown));
    }

    private Optional<Situation> restoring() {
        return observed.pod().flatMap(pod -> new PodDiagnosis(pod).restoring());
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
