package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import dev.weir.api.spec.RebuildSpec;
import dev.weir.api.status.Incident;
import dev.weir.api.status.Ledger;
import dev.weir.runtime.engine.checkpoint.BatchPlan;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.checkpoint.MovedState;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.repair.Drafting;
import dev.weir.runtime.engine.repair.RangeCounts;
import dev.weir.runtime.engine.repair.RangeLetters;
import dev.weir.runtime.engine.repair.RebuildRange;
import dev.weir.runtime.engine.repair.RebuildScope;
import dev.weir.runtime.output.deadletter.DeadLetterCopier;
import dev.weir.runtime.output.deadletter.Redrive;
import dev.weir.runtime.output.draft.Draft;
import dev.weir.runtime.output.table.BatchRows;
import dev.weir.runtime.output.table.KeyLookup;
import dev.weir.runtime.output.table.Lookup;
import dev.weir.runtime.output.table.OutOfDate;
import dev.weir.runtime.output.table.Output;
import dev.weir.runtime.output.table.Receipt;
import dev.weir.runtime.output.table.Repairs;
import dev.weir.runtime.output.table.TableInput;
import dev.weir.runtime.output.table.TimeRange;
import dev.weir.runtime.output.upsert.OldRowValues;
import dev.weir.runtime.spark.task.Tasks;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The batch that ends a rebuild. One commit moves the draft's rows into the table, and with them its state, dead letters and counts.
 *
 * @param part null if the whole table is replaced
 */
record RebuildCommit(
        OpenTable table,
        Commit last,
        Drafting drafting,
        RebuildScope.Span span,
        @Nullable Part part) {
    record Part(RebuildRange range, RangeLetters letters) {}

    void commit() throws IOException {
        PipelineComponents components = table.components();
        Commit drafted = drafting.checkpoint().lastCommit();
        Fingerprint ofTheDraft = drafting.checkpoint().fingerprint().orElseThrow();
        var guards = new RebuildGuards(table, last, drafted.records(), part != null);
        guards.checkTheDraft(ofTheDraft);
        TimeRange range = part == null ? null : part.range().rows();
        long removed = table.replaceable().count(range);
        BatchPlan plan = table.planAfter(last);
        DeadLetterCopier copier =
                components.deadLetters().copier(plan.name(table.point().queryId()));
        DeadLetterCopier.Counts before = part == null
                ? new DeadLetterCopier.Counts(Ledger.EMPTY, Ledger.EMPTY)
                : copier.copy(
                        components.deadLetters().directory(),
                        table.point().queryId(),
                        letter -> !requireNonNull(part).letters().replaces(letter, span.from()));
        Ledger added = copier.copy(
                        drafting.deadLetters(),
                        ofTheDraft.queryId(),
                        letter -> part == null || part.letters().keeps(letter))
                .copied();
        Commit.QueryState state = part == null
                ? drafted.query()
                        .movedTo(new MovedState(
                                components.checkpoint().takeStateOf(drafting.checkpoint()),
                                plan.batchId() - drafted.batchId(),
                                ofTheDraft.shape()))
                : last.query()
                        .movedTo(new MovedState(
                                last.query().place().folder(),
                                last.query().place().shift() + 1,
                                table.point().fingerprint().shape()));
        components
                .checkpoint()
                .times()
                .add(plan.batchId(), drafting.checkpoint().times().read());
        new OldRowValues(components.scratch().keyChanges()).forgetAll();
        try (var draft = new Draft(drafting.rows())) {
            table.commit(
                    plan,
                    context -> table.steps()
                            .stageReplacement(
                                    new Rows(
                                            rowsOf(draft, context),
                                            receipt -> guards.checkTheReplacement(removed, receipt)),
                                    range),
                    receipt -> {
                        Commit base = part == null
                                ? whole(drafted, receipt)
                                : partly(drafted, new RangeCounts(before, added, removed, receipt));
                        return finished(
                                new Commit(
                                        plan.batchId(),
                                        base.route().withSchema(plan.schema()),
                                        state,
                                        base.records().applied(),
                                        Stream.concat(copier.staged().stream(), receipt.deadLetters().stream())
                                                .toList(),
                                        base.warningState(),
                                        base.counters()),
                                removed,
                                receipt);
                    });
        }
    }

    private record Rows(@Override BatchRows rows, Consumer<Receipt> check) implements TableInput {
        @Override
        public Receipt account(Receipt ofTheTable) {
            check.accept(ofTheTable);
            return ofTheTable;
        }
    }

    /** A row that has missed a change is known to be mended only once no dead letter is left. */
    private Commit partly(Commit drafted, RangeCounts counts) {
        Ledger totals = counts.appliedTo(last.records(), table.components().plan());
        OutOfDate missed = drafted.warningState().outOfDate();
        return last.withRoute(last.route().withRecords(totals))
                .withOutOfDate(
                        totals.deadLettered() == 0
                                ? OutOfDate.NONE
                                : last.warningState().outOfDate().and(missed));
    }

    /** The position stays the table's, which may name partitions and topics that are gone. */
    private Commit whole(Commit drafted, Receipt receipt) {
        Ledger totals = drafted.records()
                .plus(Ledger.Count.WRITTEN, -receipt.refused())
                .plus(Ledger.Count.REFUSED, receipt.refused());
        Repairs.Truncate truncate = drafted.repairs().truncate();
        return drafted.withRoute(last.route()
                .withOrigin(span.from())
                .withRecords(totals)
                .withRedrive(Redrive.startingAt(
                        table.components().spec().deadLetter().redrive()))
                .withRepairs(truncate == null ? last.repairs() : last.repairs().withTruncate(truncate)));
    }

    private Commit finished(Commit commit, long removed, Receipt receipt) {
        RebuildSpec spec = table.components().spec().rebuildOrDefault();
        String where = part == null
                ? ""
                : " whose " + spec.column() + " is" + (spec.from() == null ? "" : " from " + spec.from())
                        + (spec.to() == null ? "" : " before " + spec.to());
        return commit.withRepairs(commit.repairs().rebuilt(spec.run(), commit.batchId(), part != null))
                .withIncident(
                        Incident.Kind.REBUILT,
                        table.engine().clock().instant(),
                        "Rebuild " + spec.run() + " has replaced the " + removed + " rows" + where + " by "
                                + receipt.written() + ", from " + span.size() + " offsets.");
    }

    private BatchRows rowsOf(Draft draft, BatchRows.Context context) throws IOException {
        Output output = table.route().output();
        JavaRDD<InternalRow> rows =
                draft.rows(table.components().spark(), output, part == null ? all -> all : this::ofTheRange);
        if (part != null && !output.hasKeys()) {
            rows = within(rows, part.range().rows(), output.schema());
        }
        return new BatchRows(context, output.schema(), rows, BatchRows.KeyOrder.DISTINCT, OptionalLong.empty());
    }

    private static JavaRDD<InternalRow> within(JavaRDD<InternalRow> rows, TimeRange range, StructType schema) {
        return Tasks.map(rows, each -> Iterators.filter(each, range.testOf(schema)::test));
    }

    /** A key that the table has belongs to the range by its stored row, as the commit can replace no other. One that would move into it is refused. */
    private List<InternalRow> ofTheRange(List<InternalRow> rows) throws IOException {
        TimeRange range = requireNonNull(part).range().rows();
        Predicate<InternalRow> isWithin = range.testOf(table.route().output().schema());
        var chosen = new BitSet();
        IntStream.range(0, rows.size()).forEach(index -> chosen.set(index, isWithin.test(rows.get(index))));
        StructType column = new StructType().add(range.column()).asNullable();
        Predicate<InternalRow> wasWithin = range.testOf(column);
        ((KeyLookup) table.steps().binding()).find(new Lookup(rows, column), (index, stored) -> {
            boolean isReplaced = wasWithin.test(stored);
            if (chosen.get(index) && !isReplaced) {
                throw RebuildScope.refusal(
                        last,
                        "A key's new row lies in the range, and its stored row does not, as when the table has missed an update."
                                + " Widen the range to take in both, or remove it to rebuild the whole table.");
            }
            chosen.set(index, isReplaced);
        });
        return chosen.stream().mapToObj(rows::get).toList();
    }
}
