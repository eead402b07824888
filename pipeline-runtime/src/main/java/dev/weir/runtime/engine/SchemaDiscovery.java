package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.edit.FingerprintChanges;
import dev.weir.api.spec.ColumnSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.evolution.History;
import dev.weir.runtime.input.evolution.SchemaScan;
import dev.weir.runtime.input.evolution.SchemaTracker;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.table.Resync;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.spark.sql.types.StructType;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Discovers the schema of a pipeline whose spec leaves it to the messages, and compiles the route for it. */
record SchemaDiscovery(PipelineComponents components, Commit last, UUID queryId) {
    private static final Logger LOG = LoggerFactory.getLogger(SchemaDiscovery.class);

    /** A sample of this many messages nearly always shows the whole schema, so that the first batch need not run twice. */
    private static final int SAMPLE_SIZE = 1000;

    /** Compiles the route for the recorded schema, or else for that of the next messages. Empty while the source has only tombstones, or nothing. */
    Optional<Route> first(Optional<BatchPlan> next, int maxRecords) throws IOException {
        PipelineSpec spec = components.spec();
        SourceSchema recorded =
                requireNonNullElse(last.schema(), SourceSchema.NONE).overriddenBy(spec);
        if (recorded.completes(spec)) {
            return Optional.of(compileOrEvolve(recorded, next));
        }
        if (next.isEmpty()) {
            SchemaScan handed = survey(components.deadLetters().handedSlices(), recorded, SchemaScan.Scope.SAMPLE);
            return handed.anyValue() ? Optional.of(compiled(requireComplete(handed.schema()))) : Optional.empty();
        }
        Offsets from = next.get().from();
        SourceSchema sampled = survey(
                        components
                                .source()
                                .slices(
                                        from,
                                        OffsetBudget.until(from, next.get().until(), SAMPLE_SIZE, 0)),
                        recorded,
                        SchemaScan.Scope.SAMPLE)
                .schema();
        if (sampled.completes(spec)) {
            return Optional.of(compileOrEvolve(sampled, next));
        }
        for (int window = 0; from.distanceTo(next.get().ends()) > 0; window++) {
            Offsets until = OffsetBudget.until(from, next.get().ends(), maxRecords, window);
            SchemaScan found = survey(components.source().slices(from, until), recorded, SchemaScan.Scope.SAMPLE);
            if (found.anyValue()) {
                return Optional.of(compiled(requireComplete(found.schema())));
            }
            from = until;
        }
        return Optional.empty();
    }

    /** @param end where the batch must end in some partitions, because the source converts a column there */
    record Evolved(Route route, Offsets end) {}

    /** Compiles a route for all of the batch's messages. If the batch {@code mayEndEarly}, the route may cover only those before a conversion. */
    Evolved evolveFor(Route route, BatchPlan plan, boolean mayEndEarly) throws IOException {
        SchemaScan found = survey(
                components.slices(plan, last, queryId),
                route.schema(),
                mayEndEarly && plan.redrive() == null && components.source().isDivisible()
                        ? SchemaScan.Scope.UNTIL_TYPE_CHANGE
                        : SchemaScan.Scope.ALL);
        SourceSchema evolved = found.schema();
        if (evolved.equals(route.schema()) && found.end().equals(Offsets.NONE)) {
            throw new IllegalStateException("a message outgrew the schema, and was not found again");
        }
        try {
            requireEnvelopeForEvents(evolved);
            // Entries of spec.upsert.columns are not retired yet: one may be meant for the DDL at the batch's end.
            Route next = found.end().equals(Offsets.NONE)
                    ? compiled(evolved)
                    : components.compile(evolved).orElseThrow();
            Collection<String> changes = last.batchId() < 0
                    ? List.of()
                    : FingerprintChanges.changes(
                                    route.query().stateShape(), next.query().stateShape())
                            .values();
            if (!changes.isEmpty()) {
                throw changed(plan, "the state cannot take it: " + String.join("; ", changes));
            }
            return new Evolved(next, found.end());
        } catch (InvalidSpecException e) {
            throw changed(plan, "the spec does not fit it: " + e.oneLine());
        }
    }

    /** The route for the rows of a resync's snapshot, if this one does not cover them. The slices must begin with its first rows. */
    Optional<Route> ofASnapshot(Route route, List<Slice> slices) {
        if (route.admission().schemas() == null) {
            return Optional.empty();
        }
        return Optional.of(survey(slices, route.schema(), SchemaScan.Scope.ALL).schema())
                .filter(evolved -> !evolved.equals(route.schema()))
                .map(this::compiled)
                .filter(next -> !next.schema().equals(route.schema()));
    }

    private SchemaScan survey(List<Slice> slices, SourceSchema known, SchemaScan.Scope scope) {
        PipelineSpec spec = components.spec();
        History history = last.schema() == null
                ? known.history().withRetired(List.of(), new StructType())
                : known.history()
                        .trimmed(columnEntries(), last.schema().history().lastNumber());
        SchemaTracker.Factory trackers =
                requireNonNull(SchemaTracker.Factory.of(spec, components.format(), known.withHistory(history)));
        boolean resyncing = last.repairs()
                .resyncIn(Resync.Stage.SWEEPING, Resync.Stage.APPLYING)
                .isPresent();
        return SchemaScan.of(components.spark(), slices, resyncing ? trackers.forAResync() : trackers, scope);
    }

    private List<ColumnSpec> columnEntries() {
        UpsertSpec upsert = components.spec().upsert();
        return upsert == null ? List.of() : upsert.columns();
    }

    /** If the spec does not compile, it may name a field that only the next batch brings. That batch is then read for its schema. */
    private Route compileOrEvolve(SourceSchema schema, Optional<BatchPlan> next) {
        try {
            return compiled(schema);
        } catch (InvalidSpecException e) {
            BatchPlan plan = next.filter(any -> components.spec().source().usesMessageSchema())
                    .orElseThrow(() -> e);
            return compiled(survey(components.source().slices(plan.from(), plan.until()), schema, SchemaScan.Scope.ALL)
                    .schema());
        }
    }

    private void requireEnvelopeForEvents(SourceSchema schema) {
        PipelineSpec spec = components.spec();
        if (spec.upsert() != null
                && schema.ddl() != null
                && !spec.source().hasEnvelope()
                && List.of(schema.fields(spec).fieldNames()).containsAll(List.of("before", "after", "source", "op"))) {
            throw new InvalidSpecException(
                    "spec.source.envelope",
                    "is none, and the messages are Debezium's change events; set it to debezium, or declare spec.source.schema to store the events themselves");
        }
    }

    private Route compiled(SourceSchema schema) {
        PipelineSpec spec = components.spec();
        requireEnvelopeForEvents(schema);
        if (schema.ddl() != null) {
            LOG.info("The messages bring the schema: {}", schema.ddl());
        }
        return components
                .compile(
                        last.schema() == null && schema.ddl() != null
                                ? schema.withHistory(schema.history().withRetired(columnEntries(), schema.fields(spec)))
                                : schema)
                .orElseThrow();
    }

    private SourceSchema requireComplete(SourceSchema found) {
        PipelineSpec spec = components.spec();
        var problems = new Problems();
        problems.addIf(
                !found.hasFieldsFor(spec),
                "spec.source.schema",
                "is required, as the messages bring no schema"
                        + (spec.source().hasEnvelope() ? " of a change event" : "")
                        + " in this format; add it, or let weir preview infer it from a sample");
        problems.addIf(
                spec.upsert() != null && found.keys().isEmpty(),
                "spec.upsert.keys",
                "is required, as the message keys have no fields; name the columns that identify a row, or set spec.mode to append");
        problems.throwIfAny();
        return found;
    }

    private Failure changed(BatchPlan plan, String why) {
        return new Failure(
                Reason.SCHEMA_CHANGED,
                "The schema changes in " + plan.ranges() + ", and " + why + ". Edit the spec"
                        + (last.schema() == null
                                ? "."
                                : ", or copy status.schema to spec.source.schema to go on with the fields so far."));
    }
}
