package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNull;

import dev.weir.api.Pipeline;
import dev.weir.api.spec.TableSpec;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.runtime.engine.components.ComponentFactory;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.query.RouteRule;
import java.util.List;
import java.util.Optional;

/** Finds the mistakes that only Spark can see in the specs of many tables, before any name is known. */
public record TableChecks(Pipeline pipeline, ComponentFactory factory) {
    private static final String ANY_NAME = "table";

    /** Throws an {@link InvalidSpecException} with the mistakes of the pipeline's own settings, or else with those of every entry. */
    public void checkAll() {
        try (PipelineComponents components = common()) {
            if (pipeline.spec().routesRecords()) {
                requireNonNull(
                        RouteRule.of(pipeline.spec()).compile(components.spark(), pipeline.spec(), factory.secrets()));
            }
        }
        var specs = new TableSpecs(pipeline.spec());
        var problems = new Problems();
        List<TableSpec> entries = pipeline.spec().tables();
        for (int index = 0; index < entries.size(); index++) {
            try {
                build(Optional.of(entries.get(index)).filter(entry -> !entry.skip()))
                        .close();
            } catch (InvalidSpecException e) {
                problems.addOfEntry(specs, index, e);
            }
        }
        problems.throwIfAny();
    }

    /** Starts Spark, and builds a table that no entry matches. */
    PipelineComponents common() {
        factory.startSpark(pipeline, tableOf(Optional.empty()));
        return build(Optional.empty());
    }

    private PipelineComponents build(Optional<TableSpec> entry) {
        return factory.build(tableOf(entry));
    }

    private Pipeline tableOf(Optional<TableSpec> entry) {
        return new Pipeline(
                pipeline.namespace(), pipeline.name(), new TableSpecs(pipeline.spec()).of(entry, ANY_NAME), ANY_NAME);
    }
}
