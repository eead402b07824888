package dev.weir.operator.model;

import dev.weir.api.status.Situation;

/**
 * Why an action was not carried out.
 *
 * @param blocking false if the pipeline can continue without the action, and the other actions were tried
 * @param retriable true for an outage or a race, which is not the spec's fault
 */
public record ApiRefusal(Situation why, boolean blocking, boolean retriable) {
    public static ApiRefusal of(Situation why) {
        return new ApiRefusal(why, true, false);
    }

    public ApiRefusal notBlocking() {
        return new ApiRefusal(why, false, retriable);
    }
}
