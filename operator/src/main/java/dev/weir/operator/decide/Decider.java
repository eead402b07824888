package dev.weir.operator.decide;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Reason;
import dev.weir.api.status.Rollout;
import dev.weir.api.status.Scaling;
import dev.weir.operator.decide.driver.ClaimActions;
import dev.weir.operator.decide.driver.DriverDecider;
import dev.weir.operator.decide.driver.DriverDecision;
import dev.weir.operator.decide.driver.DriverState;
import dev.weir.operator.decide.rollout.Selection;
import dev.weir.operator.decide.rollout.SpecSelector;
import dev.weir.operator.decide.scaling.Autoscaler;
import dev.weir.operator.model.Observation;
import dev.weir.operator.render.DriverPod;
import dev.weir.operator.spec.ParsedSpecs;
import dev.weir.operator.spec.ValidSpec;
import java.time.Instant;
import java.util.Optional;

/** Decides from the observed state alone, because any reconcile may be a repeat, or the first after a crash. */
public final class Decider {
    private Decider() {}

    public static Decision decide(Observation observed, ParsedSpecs specs, Instant now) {
        DriverState state = DriverState.of(observed, now);
        var drivers = new DriverDecider(observed, state, now);
        Selection selection = new SpecSelector(observed, specs, drivers, now).select();
        Scaling scaling = selection
                .spec()
                .map(target -> Autoscaler.decide(observed, target.spec(), now))
                .orElseGet(() -> observed.scaling().withSpareSince(null));

        DriverDecision driver = selection
                .spec()
                .map(target -> drivers.run(target, scaling, selection.newEdit())
                        .withRequeue(Autoscaler.deadline(scaling).filter(now::isBefore)))
                .or(() -> selection.refusal().map(drivers::keepAsIs))
                .orElseGet(() -> drivers.suspend(specs.lastGood()))
                .withFirstAction(new ClaimActions(observed).ownership())
                .withRequeue(selection.trialEnds().filter(now::isBefore))
                .withRequeue(
                        state instanceof DriverState.Terminating ending && !ending.lost()
                                ? Optional.of(ending.lostAt())
                                : Optional.empty());

        Reason reason = driver.situation().reason();
        var lag = new BrokerLag(observed, specs.lastGood().map(ValidSpec::spec), reason, driver.progress(), now);
        return new Decision(
                state,
                driver.withProgress(lag.measured()),
                selection.refusal().filter(why -> selection.spec().isPresent()),
                rollout(observed, state, selection, reason),
                scaling.withIdleSince(
                        reason == Reason.IDLE
                                ? requireNonNullElse(observed.scaling().idleSince(), now)
                                : null),
                lag.query());
    }

    /** The resource's own spec becomes the last good one when its driver is ready. */
    private static Rollout rollout(Observation observed, DriverState state, Selection selection, Reason reason) {
        boolean ready = reason.isWorking();
        Rollout rollout = selection
                .spec()
                .filter(target -> ready && selection.refusal().isEmpty())
                .map(target ->
                        selection.rollout().withLastGood(observed.identity().generation(), target.revision()))
                .orElse(selection.rollout());
        // Only a driver that was ready counts against the upgrade limit, or pipelines that were already broken would
        // use it up.
        boolean upgrading = (reason == Reason.IMAGE_CHANGED && state.isReady())
                || (observed.rollout().upgrading() != null && !ready);
        return rollout.withImage(observed.pod().map(DriverPod::imageOf).orElse(rollout.image()), upgrading);
    }
}
