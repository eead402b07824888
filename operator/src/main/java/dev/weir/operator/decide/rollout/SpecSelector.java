package dev.weir.operator.decide.rollout;

import static java.util.Objects.requireNonNull;

import dev.weir.api.edit.Edit;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Rollout;
import dev.weir.api.status.Situation;
import dev.weir.operator.decide.driver.DriverDecider;
import dev.weir.operator.decide.driver.DriverDecision;
import dev.weir.operator.decide.scaling.Autoscaler;
import dev.weir.operator.model.Observation;
import dev.weir.operator.spec.ParsedSpecs;
import dev.weir.operator.spec.ValidSpec;
import java.time.Instant;
import java.util.Optional;

/** Chooses which spec runs: none, the resource's own, or the last good one in place of an edit that is refused or does not work. */
public record SpecSelector(Observation observed, ParsedSpecs specs, DriverDecider drivers, Instant now) {
    private static final int MAX_EDIT_FAILURES = 3;

    /** The first case that applies wins. */
    public Selection select() {
        Rollout noTrial = observed.rollout().withoutTrial();
        if (observed.spec().path("suspend").asBoolean()) {
            return Selection.of(Optional.empty(), Optional.empty(), noTrial);
        }
        if (specs.current().isEmpty()) {
            return lastGood(Reason.INVALID_SPEC.because(specs.validationErrors() + "."), noTrial);
        }
        ValidSpec current = specs.current().get();
        ValidSpec good = specs.lastGood().orElse(current);
        if (good.revision().equals(current.revision())) {
            return Selection.of(Optional.of(current), Optional.empty(), noTrial);
        }
        // Before the first commit there is no checkpoint that an edit could be incompatible with.
        return specs.edit()
                .flatMap(Edit::refusal)
                .filter(why -> observed.progress().batchId() != null)
                .map(why -> lastGood(why, noTrial))
                .orElseGet(() -> tryEdit(good, current));
    }

    /** Runs an edit, or rolls it back if its driver has failed. */
    private Selection tryEdit(ValidSpec good, ValidSpec edit) {
        boolean newEdit = !observed.rollout().isTrialOf(edit.revision());
        Rollout rollout = observed.rollout().withTrial(edit.revision(), now);
        if (rollout.trial().failure() != null) {
            return rollBack(rollout);
        }
        DriverDecision driver = drivers.run(edit, Autoscaler.decide(observed, edit.spec(), now), newEdit);
        Optional<Situation> apiRefusal = Optional.ofNullable(rollout.trial().refusal())
                .filter(why -> observed.pod().isEmpty());
        Situation cause = apiRefusal.orElse(driver.situation());
        Instant deadline = startOf(rollout).plus(edit.policy().editTimeout());
        boolean overdue = !now.isBefore(deadline)
                && (observed.pod().isPresent() || apiRefusal.isPresent())
                && isBlocked(cause.reason());
        boolean failed = overdue
                || (cause.reason().health().stalled() && !cause.reason().isWorking())
                || driver.status().failures() >= MAX_EDIT_FAILURES;
        return failed
                        && mayRollBack(good, edit, cause.reason())
                        && Rollback.isSafe(specs.edit().orElseThrow(), cause.reason())
                ? rollBack(rollout.withTrialFailure(cause))
                : new Selection(Optional.of(edit), Optional.empty(), rollout, newEdit, Optional.of(deadline));
    }

    /** The timeout starts when the pod is created, so it excludes the old driver's shutdown and any downtime of the operator. */
    private Instant startOf(Rollout rollout) {
        Instant since = requireNonNull(rollout.trial().since());
        return observed.pod()
                .map(pod -> Instant.parse(pod.getMetadata().getCreationTimestamp()))
                .filter(since::isBefore)
                .orElse(since);
    }

    /** A driver that the kubelet calls ready works, whether or not the operator can reach it. */
    private boolean isBlocked(Reason reason) {
        return !reason.isOnTrack()
                && !(reason == Reason.DRIVER_UNREACHABLE && drivers.state().isReady());
    }

    /** Once a new epoch may have written rows, the old epoch must not run again. */
    private static boolean mayRollBack(ValidSpec good, ValidSpec edit, Reason cause) {
        return cause.preventsStart()
                || edit.spec().checkpoint().epoch() == good.spec().checkpoint().epoch();
    }

    private Selection rollBack(Rollout failed) {
        return lastGood(
                Reason.ROLLED_BACK.because(
                        "The driver of this edit never got ready. Correct the spec, or suspend and resume to try it again. It said "
                                + failed.trial().failure()),
                failed);
    }

    private Selection lastGood(Situation refusal, Rollout rollout) {
        return Selection.of(specs.lastGood(), Optional.of(refusal), rollout);
    }
}
