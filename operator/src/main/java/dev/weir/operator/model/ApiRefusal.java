package dev.weir.operator.model;

import dev.weir.api.status.Situation;

/**
 * Why an action was not carried out.
 *
 * @param blocking false if the pipeline can go on without the action, and the others were tried
 * @param passing true for an outage or a race, which says nothing against the spec
 */
public record ApiRefusal(Situation why, boolean blocking, boolean passing) {
    public static ApiRefusal of(Situation why) {
        return new ApiRefusal(why, true, false);
    }

    public ApiRefusal notBlocking() {
        return new ApiRefusal(why, false, passing);
    }
}
