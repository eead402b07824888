package dev.weir.operator.decide.rollout;

import static java.util.Objects.requireNonNull;

import dev.weir.api.edit.Edit;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Rollout;
import dev.weir.api.status.Situation;
import dev.weir.operator.decide.driver.DriverDecider;
import dev.weir.operator.decide.driver.DriverDecision;
import dev.weir.operator.decide.scaling.ExecutorCount;
import dev.weir.operator.model.Observation;
import dev.weir.operator.spec.ParsedSpecs;
import dev.weir.operator.spec.ValidSpec;
import java.time.Instant;
import java.util.Optional;

/** Chooses which spec runs: none, the resource's own, or the last good one in place of an edit that is refused or does not work. */
public record SpecSelector(Observation seen, ParsedSpecs specs, DriverDecider drivers, Instant now) {
    private static final int FAILURES_OF_A_BAD_EDIT = 3;

    /** The first case that applies wins. */
    public Selection select() {
        Rollout noTrial = seen.rollout().withoutTrial();
        if (seen.spec().path("suspend").asBoolean()) {
            return Selection.of(Optional.empty(), Optional.empty(), noTrial);
        }
        if (specs.current().isEmpty()) {
            return lastGood(Reason.INVALID_SPEC.because(specs.mistakes() + "."), noTrial);
        }
        ValidSpec current = specs.current().get();
        ValidSpec good = specs.lastGood().orElse(current);
        if (good.revision().equals(current.revision())) {
            return Selection.of(Optional.of(current), Optional.empty(), noTrial);
        }
        // Until a batch has committed, there is no checkpoint to disagree with.
        return specs.edit()
                .flatMap(Edit::refusal)
                .filter(why -> seen.progress().batchId() != null)
                .map(why -> lastGood(why, noTrial))
                .orElseGet(() -> tryEdit(good, current));
    }

    /** Runs an edit, unless what its driver would now report shows that it has failed. */
    private Selection tryEdit(ValidSpec good, ValidSpec edit) {
        boolean newEdit = !seen.rollout().tries(edit.revision());
        Rollout trial = seen.rollout().trying(edit.revision(), now);
        if (trial.trialFailure() != null) {
            return rollBack(trial);
        }
        DriverDecision driver = drivers.run(edit, ExecutorCount.of(seen, edit.spec(), now), newEdit);
        Optional<Situation> apiRefusal = Optional.ofNullable(trial.trialRefusal())
                .filter(why -> seen.pod().isEmpty());
        Situation cause = apiRefusal.orElse(driver.situation());
        Instant deadline = startOf(trial).plus(edit.policy().editTimeout());
        boolean overdue = !now.isBefore(deadline)
                && (seen.pod().isPresent() || apiRefusal.isPresent())
                && isHeldUp(cause.reason());
        boolean failed =
                overdue || cause.reason().health().stalled() || driver.status().failures() >= FAILURES_OF_A_BAD_EDIT;
        return failed
                        && mayGoBack(good, edit, cause.reason())
                        && Rollback.isSafe(specs.edit().orElseThrow(), cause.reason())
                ? rollBack(trial.failed(cause))
                : new Selection(Optional.of(edit), Optional.empty(), trial, newEdit, Optional.of(deadline));
    }

    /** The time that the old driver takes to end, or that no operator runs, is not the edit's. */
    private Instant startOf(Rollout trial) {
        Instant since = requireNonNull(trial.trialSince());
        return seen.pod()
                .map(pod -> Instant.parse(pod.getMetadata().getCreationTimestamp()))
                .filter(since::isBefore)
                .orElse(since);
    }

    /** A driver that the kubelet calls ready works, whether or not the operator can reach it. */
    private boolean isHeldUp(Reason reason) {
        return !reason.isOnTrack()
                && !(reason == Reason.DRIVER_UNREACHABLE && drivers.state().isReady());
    }

    /** Once a new epoch may have written anything, the old one must not. */
    private static boolean mayGoBack(ValidSpec good, ValidSpec edit, Reason cause) {
        return cause.preventsStart()
                || edit.spec().checkpoint().epoch() == good.spec().checkpoint().epoch();
    }

    private Selection rollBack(Rollout failed) {
        return lastGood(
                Reason.ROLLED_BACK.because(
                        "The driver of this edit never got ready. Correct the spec, or suspend and resume to try it again. It said "
                                + failed.trialFailure()),
                failed);
    }

    private Selection lastGood(Situation refusal, Rollout rollout) {
        return Selection.of(specs.lastGood(), Optional.of(refusal), rollout);
    }
}
