package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.status.Incident;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.Fills;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.output.table.Marker;
import dev.weir.runtime.output.table.Migration;
import dev.weir.runtime.output.table.TableWriter;
import dev.weir.runtime.output.upsert.OldRowValues;
import dev.weir.runtime.query.Upsert;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** Migrates the table to the route's schema, before any row of that schema is written. */
record Migrator(PipelineComponents components, Route route, TableWriter table, UUID queryId, Clock clock) {
    /** The schema that the table has. Its marker is ahead if a crash came between the table's commit of a migration and the checkpoint's. */
    SourceSchema applied(Commit last) {
        SourceSchema recorded = requireNonNullElse(last.schema(), SourceSchema.NONE);
        return table.marker()
                .filter(this::isOwn)
                .map(marker -> marker.route().schema())
                .filter(stored ->
                        stored.history().lastNumber() > recorded.history().lastNumber())
                .orElse(recorded);
    }

    /** Returns the last commit, updated if the table has changed. The migration stores a marker that differs from the table's only in its schema. */
    Commit run(Commit last, SourceSchema applied) throws IOException {
        Optional<Marker> marker = table.marker()
                .filter(found -> found.batchId() >= 0)
                .map(found -> isOwn(found) ? found.withSchema(route.schema()) : found);
        Upsert upsert = route.query().upsert();
        Migration migration = new ColumnChanges(
                        components.spec(),
                        applied,
                        route.schema(),
                        route.query().rows().schema(),
                        upsert == null ? Map.of() : upsert.fields(),
                        new Fills(components.spark(), components.plan().zone()))
                .migration();
        List<String> done = table.migrate(route.output(), migration, marker.orElse(null));
        if (!done.isEmpty()) {
            new OldRowValues(components.scratch().keyChanges()).forgetAll();
        }
        if (done.isEmpty() || last.batchId() < 0) {
            return last;
        }
        Commit amended = last.withRoute(last.route().withSchema(route.schema()))
                .withIncident(Incident.Kind.COLUMNS_CHANGED, clock.instant(), String.join(" ", done));
        components.checkpoint().prepare(amended);
        return amended;
    }

    private boolean isOwn(Marker marker) {
        return marker.queryId().equals(queryId);
    }
}
