package dev.weir.operator.decide.driver;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.DriverReport;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Situation;
import dev.weir.operator.decide.driver.Replacement.Method;
import dev.weir.operator.decide.scaling.IdlePolicy;
import dev.weir.operator.render.DriverPod;
import dev.weir.operator.spec.ValidSpec;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.Optional;

/** The rules for replacing the driver pod of a pipeline that should be running. */
record ReplacementRules(DriverContext context, Pod pod, ValidSpec target, Scaling scaling) {

    private static final Situation SPEC_CHANGED =
            Reason.SPEC_CHANGED.because("The spec has changed. The driver finishes its batch, and a new one follows.");
    private static final Situation IMAGE_CHANGED = Reason.IMAGE_CHANGED.because(
            "The chart names a new runtime image. The driver finishes its batch, and a new one follows.");

    /** The first rule that applies wins. */
    Optional<Replacement> first() {
        return specChanged()
                .or(this::chartChanged)
                .or(this::alreadyGoingIdle)
                .or(this::rescaled)
                .or(this::imageChanged)
                .or(this::exited)
                .or(this::noProgress)
                .or(this::idle);
    }

    private Optional<Replacement> specChanged() {
        return when(!DriverPod.hasRevision(pod, target.revision()), Method.FRESH_START, SPEC_CHANGED);
    }

    /** A pod that cannot start is replaced if the settings that may keep it waiting have changed. */
    private Optional<Replacement> chartChanged() {
        boolean mayHelp = context.state() instanceof DriverState.Pending pending
                && switch (pending.why().reason()) {
                    case IMAGE_PULL_FAILED -> !DriverPod.hasPullSettingsOf(pod, target.renderPod(scaling.executors()));
                    case UNSCHEDULABLE -> !DriverPod.hasSameDefaults(pod, target.renderPod(scaling.executors()));
                    default -> false;
                };
        return when(mayHelp, Method.FRESH_START, SPEC_CHANGED);
    }

    /** A driver that is being stopped for idleness stays idle, whatever reason it exits with. */
    private Optional<Replacement> alreadyGoingIdle() {
        return context.history().isEndingFor(Reason.IDLE)
                ? Optional.of(new Replacement(Method.GRACEFUL, IdlePolicy.IDLE, context.progressWhileIdle()))
                : Optional.empty();
    }

    private Optional<Replacement> rescaled() {
        return when(
                !isDeleted() && DriverPod.executorsOf(pod) != scaling.executors(),
                Method.GRACEFUL,
                Reason.RESCALED.because(requireNonNullElse(scaling.message(), "The number of executors has changed.")));
    }

    /** A ready driver waits for the upgrade limit. One that is not ready has nothing to lose, and is replaced at once. */
    private Optional<Replacement> imageChanged() {
        return when(
                hasOldImage()
                        && (context.observed().mayUpgrade() || !context.state().isReady()),
                Method.GRACEFUL,
                IMAGE_CHANGED);
    }

    private Optional<Replacement> exited() {
        if (!(context.state() instanceof DriverState.Ended ended)
                || ended.why().reason().isTerminal()) {
            return Optional.empty();
        }
        Situation why = ended.why();
        return Optional.of(
                why.reason().isCleanExit()
                        ? new Replacement(
                                Method.GRACEFUL,
                                why,
                                Reason.STARTING.because(why.message() + " A new one follows."),
                                context.lastKnown())
                        : new Replacement(Method.AFTER_BACKOFF, why, context.lastKnown()));
    }

    private Optional<Replacement> noProgress() {
        return report().filter(report -> report.situation().reason() == Reason.NO_PROGRESS)
                .map(report -> new Replacement(Method.KILL, report.situation(), context.progressIn(report)));
    }

    private Optional<Replacement> idle() {
        var policy = new IdlePolicy(context.observed(), target.spec(), context.now());
        return report().map(context::progressIn)
                .filter(progress -> policy.isDue() && policy.isCaughtUp(progress) && !policy.owesAPurge(progress))
                .map(progress -> new Replacement(Method.GRACEFUL, IdlePolicy.IDLE, progress.committedOnly()));
    }

    /** Whether the chart's default image differs from the pod's. A completed pipeline does not run again for a new image. */
    boolean hasOldImage() {
        return !isDeleted()
                && !DriverPod.defaultImageOf(pod).equals(target.defaultImage())
                && !(context.state() instanceof DriverState.Ended ended
                        && ended.why().reason() == Reason.COMPLETED);
    }

    private boolean isDeleted() {
        return context.state() instanceof DriverState.Terminating;
    }

    private Optional<DriverReport> report() {
        return context.state() instanceof DriverState.Running
                ? context.observed().report()
                : Optional.empty();
    }

    private Optional<Replacement> when(boolean applies, Method method, Situation cause) {
        return applies ? Optional.of(new Replacement(method, cause, context.lastKnown())) : Optional.empty();
    }
}
