package dev.weir.runtime.engine;

import dev.weir.api.status.Ledger;
import dev.weir.runtime.engine.checkpoint.Commit;
import dev.weir.runtime.engine.checkpoint.Fingerprint;
import dev.weir.runtime.engine.components.PipelineComponents;
import dev.weir.runtime.engine.repair.RebuildScope;
import dev.weir.runtime.output.table.Receipt;

/** Refuses a rebuild whose draft lacks rows that the table has, for a cause that no edit has asked for. */
record RebuildGuards(OpenTable table, Commit last, Ledger drafted, boolean isOfARange) {
    /** The checks that need only the draft. */
    void checkTheDraft(Fingerprint ofTheDraft) {
        if (!isOfARange) {
            requireAllRecords();
        }
        requireFewLateRecords();
        if (ofTheDraft.shape().equals(table.point().fingerprint().shape())) {
            requireFewDuplicates();
        }
    }

    /** The checks of what the sink has staged in place of so many rows. */
    void checkTheReplacement(long removed, Receipt receipt) {
        requireFewRefusals(receipt);
        if (isOfARange
                && !table.route().output().hasKeys()
                && !table.components().plan().aggregates()) {
            requireACauseForTheLossOf(removed, receipt);
        }
    }
    /** Compaction leaves no gap in a topic's offsets that would show what it has removed. In upsert mode it removes only what is replaced. */
    private void requireAllRecords() {
        PipelineComponents components = table.components();
        long once = last.records().read()
                - last.records().redriven()
                - last.records().skipped();
        if (!components.plan().mergesChanges()
                && drafted.read() < once
                && table.engine().askSource().withoutDeleted().topicIds().keySet().stream()
                        .anyMatch(components.source().brokers().orElseThrow()::isCompacted)) {
            throw RebuildScope.refusal(
                    last,
                    "The topic is compacted, and holds only " + drafted.read() + " of the " + once
                            + " records that its rows came from. Write to a new table instead.");
        }
    }

    /** A time that lay too far ahead when it was first read no longer does. It then moves the watermark past the records that follow it. */
    private void requireFewLateRecords() {
        if (drafted.late() > last.records().late() && isCautious()) {
            throw RebuildScope.refusal(
                    last,
                    "It would lose the rows of "
                            + (drafted.late() - last.records().late())
                            + " records that are late only in the rebuild. Raise spec.watermark.delay, or reject records with wrong times in spec.checks;"
                            + " or set spec.deadLetter.stallAfter to 0 to go on.");
        }
    }

    /** Dedupe forgets keys only between batches. A record that the table has not read, or has turned away, may be a true duplicate. */
    private void requireFewDuplicates() {
        Ledger before = last.records();
        long letIn = before.late() + before.rejected() - drafted.late() - drafted.rejected();
        requireNoFurther(drafted.duplicates()
                - before.duplicates()
                - Math.max(0, letIn)
                - Math.max(0, drafted.read() - before.read()));
    }

    /** For a range of a table without keys. Its further duplicates, and edits that are not on record, show as rows that go for no other cause. */
    private void requireACauseForTheLossOf(long removed, Receipt receipt) {
        long explained = receipt.written() + receipt.refused() + drafted.filtered() + drafted.deadLettered();
        requireNoFurther(Math.min(removed - explained, drafted.duplicates()));
        if (removed > 0 && explained + drafted.duplicates() == 0) {
            throw RebuildScope.refusal(
                    last,
                    "No record gives a time in the range, so its " + removed + " rows were written in another way."
                            + " Name another column in spec.rebuild.column, or remove the range to rebuild the whole table.");
        }
    }

    private void requireNoFurther(long duplicates) {
        if (duplicates > 0 && table.route().query().layout().version() == null && isCautious()) {
            throw RebuildScope.refusal(
                    last,
                    "It would drop " + duplicates
                            + " records as duplicates that the pipeline has let through, as it remembers each key for longer."
                            + " If they are duplicates, set spec.deadLetter.stallAfter to 0 to go on."
                            + " If a key may come again, add what tells its records apart to spec.dedupe.keys, and rebuild the whole table.");
        }
    }

    /** Rows that the table has had must not silently turn into dead letters. */
    private void requireFewRefusals(Receipt receipt) {
        boolean stops = table.components().plan().merge().stopsAtMissedChange();
        if (stops ? receipt.refused() > 0 : receipt.refused() > last.records().refused() && isCautious()) {
            throw RebuildScope.refusal(
                    last,
                    "The sink refuses " + receipt.refused() + " of the new rows, such as: " + receipt.firstRefusal()
                            + ". Correct spec.transform or the sink, or write to a new table."
                            + (stops
                                    ? ""
                                    : " To keep those rows only as dead letters, set spec.deadLetter.stallAfter to 0."));
        }
    }

    private boolean isCautious() {
        return table.components().spec().deadLetter().stallAfter() > 0;
    }
}
