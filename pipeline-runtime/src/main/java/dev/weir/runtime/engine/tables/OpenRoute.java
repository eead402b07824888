package dev.weir.runtime.engine.tables;

import static java.util.Objects.requireNonNull;

import dev.weir.api.Pipeline;
import dev.weir.runtime.engine.Engine;
import dev.weir.runtime.engine.RouteRunner;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.progress.ProgressTracker;
import dev.weir.runtime.engine.report.FailureExplainer;
import dev.weir.runtime.engine.report.ProgressReporter;
import dev.weir.runtime.input.source.Source;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What one of many tables holds while it is open. */
record OpenRoute(PipelineComponents components, RouteRunner route) {
    private static final Logger LOG = LoggerFactory.getLogger(OpenRoute.class);

    static OpenRoute of(
            Shared shared, Pipeline table, Source source, FailureExplainer explainer, ProgressTracker tracker) {
        String name = requireNonNull(table.table());
        PipelineComponents components = shared.factory()
                .buildShared(
                        table,
                        source,
                        shared.clients(),
                        max -> shared.deadLetters().shareOf(name, max));
        var reporter = new ProgressReporter(
                components,
                shared.factory().secrets(),
                explainer,
                tracker,
                position -> shared.commitToGroup(name, position),
                () -> {});
        return new OpenRoute(
                components, new RouteRunner(new Engine(components, tracker, reporter, shared.stop(), shared.clock())));
    }

    void close() {
        try (components) {
            route.close();
        } catch (IOException | RuntimeException e) {
            LOG.debug("The table's connection was already broken", e);
        }
    }
}
