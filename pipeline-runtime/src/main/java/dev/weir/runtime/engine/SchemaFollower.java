package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import dev.weir.api.edit.Shapes;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.input.evolution.SchemaSurvey;
import dev.weir.runtime.input.evolution.SchemaWatch;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.source.Slice;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the schema for a pipeline whose spec leaves it to the messages, and compiles the pipeline for it. */
record SchemaFollower(PipelineComponents components, Commit last, UUID queryId) {
    private static final Logger LOG = LoggerFactory.getLogger(SchemaFollower.class);

    /** So many messages nearly always show the schema, and spare the first batch a second reading. */
    private static final int FIRST_GLIMPSE = 1000;

    /** With the schema that the checkpoint or the sink has recorded, or else that of the next messages. Empty while there are none, or only tombstones. */
    Optional<PipelineComponents> first(Optional<BatchPlan> next, int mostRecords) throws IOException {
        PipelineSpec spec = components.pipeline().spec();
        SourceSchema recorded = components
                .checkpoint()
                .interruptedPlan(last.batchId() + 1)
                .map(BatchPlan::schema)
                .or(() -> Optional.ofNullable(last.schema()))
                .orElse(SourceSchema.NONE)
                .under(spec);
        if (recorded.completes(spec)) {
            return Optional.of(compiledOrGrown(recorded, next));
        }
        if (next.isEmpty()) {
            return Optional.empty();
        }
        Offsets from = next.get().from();
        SourceSchema glimpsed = survey(
                        components
                                .source()
                                .slices(
                                        from,
                                        OffsetBudget.until(from, next.get().until(), FIRST_GLIMPSE, 0)),
                        recorded)
                .schema();
        if (glimpsed.completes(spec)) {
            return Optional.of(compiledOrGrown(glimpsed, next));
        }
        for (int window = 0; from.distanceTo(next.get().ends()) > 0; window++) {
            Offsets until = OffsetBudget.until(from, next.get().ends(), mostRecords, window);
            SchemaSurvey found = survey(components.source().slices(from, until), recorded);
            if (found.anyValue()) {
                return Optional.of(compiled(requireComplete(found.schema())));
            }
            from = until;
        }
        return Optional.empty();
    }

    /** With a schema that takes every message of the batch. */
    PipelineComponents grownFor(BatchPlan plan) throws IOException {
        SourceSchema grown = survey(components.slices(plan, last, queryId), components.schema())
                .schema();
        if (grown.equals(components.schema())) {
            throw new IllegalStateException("a message outgrew the schema, and was not found again");
        }
        try {
            PipelineComponents next = compiled(grown);
            Collection<String> changes = last.batchId() < 0
                    ? List.of()
                    : Shapes.changes(components.shape(), next.shape()).values();
            if (!changes.isEmpty()) {
                throw changed(plan, "the state cannot take it: " + String.join("; ", changes));
            }
            return next;
        } catch (InvalidSpecException e) {
            throw changed(plan, "the spec does not fit it: " + e.oneLine());
        }
    }

    private SchemaSurvey survey(List<Slice> slices, SourceSchema known) {
        return SchemaSurvey.of(
                components.spark(),
                slices,
                requireNonNull(SchemaWatch.Factory.of(components.pipeline().spec(), components.format(), known)));
    }

    /** The spec may already name a field that only the next batch brings. */
    private PipelineComponents compiledOrGrown(SourceSchema schema, Optional<BatchPlan> next) {
        try {
            return compiled(schema);
        } catch (InvalidSpecException e) {
            BatchPlan plan = next.orElseThrow(() -> e);
            return compiled(survey(components.source().slices(plan.from(), plan.until()), schema)
                    .schema());
        }
    }

    private PipelineComponents compiled(SourceSchema schema) {
        PipelineSpec spec = components.pipeline().spec();
        if (spec.upsert() != null
                && schema.ddl() != null
                && !spec.source().hasEnvelope()
                && List.of(schema.fields(spec).fieldNames()).containsAll(List.of("before", "after", "source", "op"))) {
            throw new InvalidSpecException(
                    "spec.source.envelope",
                    "is none, and the messages are Debezium's change events; set it to debezium, or declare spec.source.schema to store the events themselves");
        }
        if (schema.ddl() != null) {
            LOG.info("The messages bring the schema: {}", schema.ddl());
        }
        return components.under(schema);
    }

    private SourceSchema requireComplete(SourceSchema found) {
        PipelineSpec spec = components.pipeline().spec();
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
                "is required, as the message keys have no fields; name the columns that identify a row");
        problems.throwIfAny();
        return found;
    }

    private static Failure changed(BatchPlan plan, String why) {
        return new Failure(
                Reason.SCHEMA_CHANGED,
                "The schema changes in " + plan.ranges() + ", and " + why
                        + ". Edit the spec, or copy status.schema to spec.source.schema to go on with the fields so far.");
    }
}
