package dev.weir.api.spec;

import dev.weir.api.Crd;

/** The limit on the tables of a pipeline. */
public record RouteSpec(int maxTables) {
    static final RouteSpec DEFAULTS = new RouteSpec(Crd.specSchema()
            .at("/properties/route/properties/maxTables/default")
            .asInt());
}
