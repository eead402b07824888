package dev.weir.operator.decide;

import dev.weir.api.status.Health;
import dev.weir.api.status.OperatorStatus;
import dev.weir.api.status.PipelineStatus;
import dev.weir.api.status.PodDefaults;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Rollout;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Situation;
import dev.weir.operator.decide.driver.ClaimActions;
import dev.weir.operator.model.ApiRefusal;
import dev.weir.operator.model.Observation;
import java.time.Instant;
import java.util.Optional;

/** Builds a pipeline's status from a decision and the outcome of its actions. */
public record StatusBuilder(
        Observation observed, Decision decision, Optional<ApiRefusal> apiRefusal, PodDefaults podDefaults) {
    /** Returns {@code before} itself when nothing has changed. */
    public PipelineStatus build(PipelineStatus before, Instant now) {
        Situation situation = situation();
        return before.next(
                observed.identity().generation(),
                decision.specRefusal().map(why -> withLastGood(why, situation)).orElse(situation),
                situation.reason(),
                decision.driver().progress(),
                operatorStatus(),
                now);
    }

    /** The pipeline's situation, whichever spec it runs. The first case that applies wins. */
    private Situation situation() {
        Situation situation = blockingRefusal()
                .or(this::lostPod)
                .orElseGet(() ->
                        new ClaimActions(observed).explain(decision.driver().situation()));
        return apiRefusal
                .filter(refusal -> !refusal.blocking())
                .map(refusal -> situation.append(refusal.why().message()))
                .orElse(situation);
    }

    private Optional<Situation> blockingRefusal() {
        return apiRefusal.filter(ApiRefusal::blocking).map(ApiRefusal::why);
    }

    private Optional<Situation> lostPod() {
        Reason reason = decision.driver().situation().reason();
        boolean works = reason.isWorking() && observed.healthyReport().isPresent();
        return decision.state().lostNode().filter(lost -> !works && reason != Reason.COMPLETED);
    }

    private Situation withLastGood(Situation refusal, Situation lastGood) {
        return refusal.append("Generation " + decision.rollout().goodGeneration() + ", the last good one, "
                + (lastGood.reason().health() == Health.READY
                        ? "stays in force."
                        : "is in force, and says " + lastGood));
    }

    /** The state that the next reconcile starts from, apart from the progress. */
    private OperatorStatus operatorStatus() {
        Rollout rollout = decision.rollout()
                .withTrialRefusal(apiRefusal
                        .filter(refusal -> refusal.blocking() && !refusal.retriable())
                        .map(ApiRefusal::why)
                        .filter(why -> why.reason().isRefusal())
                        .orElse(null));
        return new OperatorStatus(
                decision.driver().status().withSituation(decision.driver().situation()),
                rollout.equals(Rollout.NONE) ? null : rollout,
                decision.scaling().equals(Scaling.NONE) ? null : decision.scaling(),
                podDefaults.equals(PodDefaults.NONE) ? null : podDefaults);
    }
}
