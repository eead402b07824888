package dev.weir.runtime.engine.components;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.common.plan.PipelinePlan;
import dev.weir.runtime.engine.lookup.LookupStore;
import dev.weir.runtime.input.admission.Admission;
import dev.weir.runtime.input.admission.SchemaUpgrader;
import dev.weir.runtime.input.eventtime.EventTimePolicy;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.lookup.LookupUse;
import dev.weir.runtime.input.schema.SpecSql;
import dev.weir.runtime.output.migrate.TypeConversions;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.table.Connector;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.WriteMode;
import dev.weir.runtime.output.upsert.ChangelogMerge;
import dev.weir.runtime.query.LookupKeys;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.query.TimeColumn;
import dev.weir.runtime.query.UntypedCheck;
import dev.weir.runtime.query.Upsert;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Compiles a pipeline's route for a schema. */
record RouteCompiler(
        PipelineSpec spec,
        PipelinePlan plan,
        SparkSession spark,
        Format format,
        Connector connector,
        LookupStore lookups) {
    /** The route that the spec alone gives. Finding that out touches nothing. */
    Optional<Route> declared() {
        List<LookupUse> used = LookupUse.allOf(spec);
        var problems = new Problems();
        for (int index = 0; index < spec.lookups().size(); index++) {
            LookupSpec lookup = spec.lookups().get(index);
            problems.addIf(
                    !plan.isOneOfMany()
                            && used.stream().noneMatch(use -> use.spec().equals(lookup)),
                    SpecSql.fieldOfLookup(index),
                    "is read by no SQL; select its columns, as in transform.select: [\"*\", " + lookup.name()
                            + ".*], or remove it");
        }
        if (!spec.lookups().isEmpty()) {
            problems.attempt(() -> checkWithoutTypes(SourceSchema.NONE));
        }
        problems.throwIfAny();
        return used.isEmpty() ? compile(SourceSchema.NONE) : Optional.empty();
    }

    private Optional<Route> checkWithoutTypes(SourceSchema known) {
        Optional<StructType> fields = known.hasFieldsFor(spec) ? Optional.of(known.fields(spec)) : Optional.empty();
        UntypedCheck.run(spark, spec, fields);
        requireNonNull(format.decoders(
                fields.orElseGet(StructType::new), fields.map(StructType::size).orElse(0)));
        return Optional.empty();
    }
    /** See {@link PipelineComponents#compile}. */
    Optional<Route> compile(SourceSchema learnt) {
        SourceSchema known = learnt.overriddenBy(spec);
        if (!known.hasFieldsFor(spec)) {
            return checkWithoutTypes(known);
        }
        Query query = Query.compile(
                spark,
                spec,
                known,
                LookupUse.allOf(spec).stream()
                        .map(use -> new LookupKeys.Typed(use, lookups.shapeOf(use)))
                        .toList());
        // Many tables share the field, and a table that appears after the rebuild need not have the column.
        String ranged = plan.isOneOfMany() ? null : spec.rebuildOrDefault().column();
        if (ranged != null) {
            requireNonNull(TimeColumn.named(ranged, query, spec.sink()::canBoundARange));
        }
        SourceSchema schema =
                plan.migratesTable() ? known.withOutput(query.rows().schema()) : known;
        Admission admission = Admission.of(
                spec,
                schema,
                query.layout(),
                format,
                EventTimePolicy.of(spec).orElse(null),
                query.rules(),
                new SchemaUpgrader.Rules(
                        TypeConversions::ofRecords, new Fills(spark, plan.zone()).of(schema.history())));
        if (!schema.completes(spec)) {
            return Optional.empty();
        }
        Dataset<Row> forTheTable = plan.mergesChanges() ? ChangelogMerge.resultOf(query) : query.keyed();
        WriteMode mode = writeModeOf(query);
        validate(new Output(forTheTable.schema(), mode));
        Dataset<Row> arranged = connector.arrange(forTheTable);
        return Optional.of(new Route(
                schema,
                admission,
                query,
                plan.mergesChanges() ? query.keyed() : arranged,
                new Output(arranged.schema(), mode)));
    }

    /** To a table, the sink's {@code keys} and upsert mode are the same thing. */
    private WriteMode writeModeOf(Query query) {
        Upsert upsert = query.upsert();
        if (upsert != null) {
            return new WriteMode.Upsert(upsert.keys(), true, upsert.positional() ? null : upsert.version());
        }
        return plan.sinkKeys().isEmpty() ? new WriteMode.Append() : new WriteMode.Upsert(plan.sinkKeys(), false, null);
    }

    private void validate(Output output) {
        var problems = new Problems();
        connector.validate(output, problems);
        problems.attempt(() -> OutputColumns.resolve(spec.sink().field() + ".keys", plan.sinkKeys(), output.columns()));
        problems.throwIfAny();
    }
}
