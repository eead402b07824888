package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Iterables;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.api.status.Reason;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.offsets.AvailableOffsets;
import dev.weir.runtime.common.offsets.OffsetGap;
import dev.weir.runtime.common.offsets.Offsets;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.components.Route;
import dev.weir.runtime.input.change.Events;
import dev.weir.runtime.input.evolution.ChangePosition;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.KeyScan;
import dev.weir.runtime.output.table.OutOfDate;
import dev.weir.runtime.output.table.Repairs;
import dev.weir.runtime.output.table.Replaceable;
import dev.weir.runtime.output.table.Resync;
import dev.weir.runtime.output.upsert.UnnamedRows;
import dev.weir.runtime.query.Computation;
import dev.weir.runtime.spark.task.TaskResults;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * Removes the rows that a truncate has removed from the source, or that a resync's snapshot does not have. Its batches delete rows like any
 * others, so marks and tombstones come out as usual. After a crash it starts again, and finds the rows that are left.
 */
final class Sweep implements Repair {
    /** Changes that follow a truncate in the source may have got an earlier timestamp in another partition. */
    private static final Duration CLOCK_SKEW = Duration.ofMinutes(1);

    private final OpenTable table;
    private final PipelineComponents components;
    private final @Nullable Resync resync;
    private Commit last;
    private @Nullable UnnamedRows unnamed;
    private long removed;

    Sweep(OpenTable table, Commit last) {
        this.table = table;
        this.components = table.components();
        this.last = last;
        this.resync = last.repairs().resyncIn(Resync.Stage.SWEEPING).orElse(null);
    }

    @Override
    public LoopStep step() throws IOException {
        if (resync != null) {
            table.engine()
                    .tracker()
                    .repairing(Resyncs.progressOf(
                            resync,
                            last,
                            "The snapshot has come, and the rows that it does not have are being removed."));
        }
        if (unnamed == null) {
            Optional<Route> evolved = resync == null ? Optional.empty() : prepareFor(resync);
            if (evolved.isPresent()) {
                return new LoopStep.PlanAgain(evolved.get(), last);
            }
            unnamed = new UnnamedRows(table.route().query(), components.volume().sweep());
            find(unnamed);
        }
        UnnamedRows rows = unnamed;
        if (rows.hasMore()) {
            delete(rows::next);
        }
        if (rows.hasMore()) {
            return new Step.AtOnce();
        }
        components.checkpoint().prepare(swept());
        return new LoopStep.StartOver();
    }

    /** The table's marker must show the resync before its columns change. A lost checkpoint would otherwise leave them unfilled. */
    private Optional<Route> prepareFor(Resync snapshot) throws IOException {
        Offsets start = last.position();
        if (table.point()
                .table()
                .marker()
                .filter(marker -> start.equals(marker.route().repairs().snapshotAt()))
                .isEmpty()) {
            delete(context -> table.noRows(context, table.route().rows().schema()));
        }
        Offsets firstRows =
                table.engine().askSource().within(start, Events.LAST_OFFSETS).atMost(snapshot.until());
        return new SchemaDiscovery(components, last, table.point().queryId())
                .ofASnapshot(table.route(), components.source().slices(start, firstRows));
    }

    private void find(UnnamedRows rows) throws IOException {
        if (resync == null) {
            rows.name(changesIn(sinceTheTruncate()));
        } else {
            rows.nameAllOf(changesIn(components.source().slices(last.position(), resync.until())));
        }
        List<OffsetGap> gaps = resync == null
                ? List.of()
                : OffsetGap.between(
                        last.position(), last.topicIds(), table.engine().askSource());
        if (!gaps.isEmpty()) {
            throw new Failure(
                    Reason.DATA_LOSS,
                    "Rows of the snapshot are gone from the source, so no row was removed. Lost: "
                            + OffsetGap.describe(gaps) + ".");
        }
        if (!rows.namesAny()
                && !requireNonNull(table.route().query().upsert()).keepsDeletedValues()
                && table.steps().binding() instanceof Replaceable whole) {
            removeAll(whole.count(null));
        } else {
            rows.findIn(
                    (KeyScan) table.steps().binding(),
                    Iterables.getFirst(last.topicIds().keySet(), ""),
                    table.memory().bounds.limits().maxRecords());
        }
    }

    /** With one partition, no change that follows the truncate has been read yet. */
    private List<Slice> sinceTheTruncate() {
        AvailableOffsets available = table.engine().askSource();
        if (available.ends().partitions().size() == 1 || last.batchId() < 0) {
            return List.of();
        }
        Instant sent =
                Micros.toInstant(requireNonNull(last.repairs().truncatedAt()).micros());
        Offsets from = components
                .source()
                .since(sent.minus(CLOCK_SKEW), available)
                .atLeast(requireNonNullElse(last.repairs().snapshotAt(), Offsets.NONE));
        return components.source().slices(from.only(from.behind(last.position()).keySet()), last.position());
    }

    private Dataset<Row> changesIn(List<Slice> slices) {
        Route route = table.route();
        SparkSession spark = components.spark();
        JavaRDD<InternalRow> records = slices.isEmpty()
                ? JavaSparkContext.fromSparkContext(spark.sparkContext()).emptyRDD()
                : route.reread(slices, table.point().fingerprint(), last, TaskResults.register(spark));
        return Computation.forReread(
                        components.spec(),
                        route.schema().keys(),
                        route.admission().layout(),
                        spark,
                        records.rdd())
                .rows();
    }

    private void removeAll(long rows) throws IOException {
        if (rows > 0) {
            commit(
                    context -> table.steps()
                            .stageReplacement(
                                    () -> table.noRows(
                                            context, table.route().output().schema()),
                                    null),
                    rows);
        }
        last = last.withOutOfDate(OutOfDate.NONE);
    }

    private void delete(Function<BatchRows.Context, BatchRows> deletes) throws IOException {
        BatchPlan plan = table.planAfter(last);
        commit(context -> table.steps().stage(deletes.apply(context), plan, last), 0);
    }

    /** {@code replaced} counts the rows that the batch removes without a delete of their keys. */
    private void commit(OpenTable.Staging staging, long replaced) throws IOException {
        BatchPlan plan = table.planAfter(last);
        Commit before = last;
        last = table.commit(plan, staging, receipt -> {
            Ledger totals = before.records()
                    .plus(Ledger.Count.DELETED, replaced + receipt.taken())
                    .plus(Ledger.Count.REFUSED, receipt.refused());
            return before.next()
                    .withRoute(before.route().withRecords(totals).withSchema(plan.schema()))
                    .withMarked(
                            components.spec().keepsMarkers() && replaced + receipt.taken() > 0
                                    ? totals.applied()
                                    : before.marked())
                    .withOutOfDate(receipt.merged().outOfDate())
                    .withDeadLetters(receipt.deadLetters());
        });
        removed += last.records().deleted() - before.records().deleted();
    }

    private Commit swept() {
        Repairs repairs = last.repairs();
        Instant now = table.engine().clock().instant();

        ChangePosition truncate = repairs.truncatedAt();
        Repairs applied = truncate == null ? repairs : repairs.withTruncate(new Repairs.Truncate(truncate, true));
        if (resync != null) {
            return last.withRoute(last.route().withSchema(table.planAfter(last).schema()))
                    .withRepairs(applied.withResync(resync.in(Resync.Stage.APPLYING, resync.at())));
        }
        return last.withRepairs(applied)
                .withIncident(
                        Incident.Kind.TRUNCATED,
                        now,
                        "The source table was truncated at "
                                + Micros.toInstant(requireNonNull(truncate).micros())
                                        .truncatedTo(ChronoUnit.SECONDS) + ". Removed " + removed
                                + (removed == 1 ? " row." : " rows."));
    }

    @Override
    public void close() throws IOException {
        if (unnamed != null) {
            unnamed.close();
        }
    }
}
