package dev.weir.operator.decide;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Progress;
import dev.weir.api.status.Reason;
import dev.weir.operator.decide.scaling.IdlePolicy;
import dev.weir.operator.model.LagQuery;
import dev.weir.operator.model.Observation;
import java.time.Instant;
import java.util.Optional;

/**
 * Decides when the operator polls the broker itself: for the lag while no driver reports one, and to know when a pipeline
 * may go idle or must wake.
 */
record BrokerLag(Observation observed, Optional<PipelineSpec> lastGood, Reason reason, Progress progress, Instant now) {
    Optional<LagQuery> query() {
        return lastGood.filter(spec -> noDriverReportsLag() || new IdlePolicy(observed, spec, now).isDue())
                .flatMap(LagQuery::of);
    }

    /** The progress, with the lag from the broker's latest response if no driver reports one. */
    Progress measured() {
        return observed.broker()
                .filter(answer ->
                        noDriverReportsLag() && answer.isKnown() && query().equals(Optional.of(answer.query())))
                .map(answer -> progress.withEndOffsets(answer.ends()))
                .orElse(progress);
    }

    private boolean noDriverReportsLag() {
        return reason == Reason.IDLE
                || (reason != Reason.COMPLETED
                        && progress.lag() == null
                        && progress.offsetTotal() != null
                        && observed.report()
                                .map(report -> report.progress().offsetTotal())
                                .isEmpty());
    }
}
