package dev.weir.api.spec;

import dev.weir.api.Crd;
import org.jspecify.annotations.Nullable;

/** How the records of a pipeline get their tables' names, and how many tables there may be. */
public record RouteSpec(@Nullable String by, int maxTables) {
    static final RouteSpec DEFAULTS = new RouteSpec(
            null,
            Crd.specSchema()
                    .at("/properties/route/properties/maxTables/default")
                    .asInt());
}
