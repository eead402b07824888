package dev.weir.runtime.engine;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.engine.recovery.ResumePoint;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.BatchWrite;
import dev.weir.runtime.output.table.Binding;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.Replaceable;
import dev.weir.runtime.output.table.TableInput;
import dev.weir.runtime.output.table.TableWriter;
import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.output.upsert.ChangelogMerge;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The steps from a route's query into its table: the merge in upsert mode, the guard of a redrive's order, and the table's own staging. */
final class TableSteps implements AutoCloseable {
    private final PipelineComponents components;
    private final Route route;
    private final Fingerprint fingerprint;
    private final TableWriter writer;
    private final Binding binding;
    private final @Nullable ChangelogMerge merge;

    /** Throws a {@link Failure} if the table can take no row of the route. */
    TableSteps(PipelineComponents components, Route route, ResumePoint point) throws IOException {
        this.components = components;
        this.route = route;
        this.fingerprint = point.fingerprint();
        this.writer = point.table();
        this.binding = writer.bind(route.output());
        this.merge = components.plan().mergesChanges()
                ? new ChangelogMerge(
                        route.query(),
                        route.output(),
                        lookup(),
                        components.plan().merge(),
                        components.scratch(),
                        point.last().route().incidents())
                : null;
    }

    /** For a repair, which casts it to what validation has made sure that the table can do. */
    Binding binding() {
        return binding;
    }

    BatchWrite stageReplacement(TableInput rows, @Nullable TimeRange range) throws IOException {
        return writer.stageReplacement((Replaceable) binding, rows, range);
    }

    BatchWrite stage(BatchRows rows, BatchPlan plan, Commit last) throws IOException {
        TableInput input = () -> rows;
        if (merge != null) {
            input = merge.merge(rows, last.warningState().outOfDate());
        } else if (plan.redrive() != null && KeyedRedrive.isNeededBy(components.spec(), components.plan())) {
            input = new KeyedRedrive(components, route, fingerprint, lookup()).holdBackOlderRows(rows, plan, last);
        }
        return writer.stage(binding, input);
    }

    /** The cast is safe, because validation allows keys only for a table format that can look them up. */
    private KeyLookup lookup() {
        return (KeyLookup) binding;
    }

    @Override
    public void close() {
        Optional.ofNullable(merge).ifPresent(ChangelogMerge::close);
    }
}
