package dev.weir.operator.decide;

import dev.weir.api.status.Rollout;
import dev.weir.api.status.Scaling;
import dev.weir.api.status.Situation;
import dev.weir.operator.decide.driver.DriverDecision;
import dev.weir.operator.decide.driver.DriverState;
import dev.weir.operator.model.LagQuery;
import java.util.Optional;

/**
 * The result of deciding.
 *
 * @param specRefusal why the driver runs the last good spec, and not the resource's own
 * @param lagQuery the end offsets to poll until the next reconcile
 */
public record Decision(
        DriverState state,
        DriverDecision driver,
        Optional<Situation> specRefusal,
        Rollout rollout,
        Scaling scaling,
        Optional<LagQuery> lagQuery) {}
