package dev.weir.runtime.input.admission;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.AbstractIterator;
import dev.weir.api.spec.WatermarkSpec;
import dev.weir.runtime.common.offsets.Partition;
import dev.weir.runtime.input.change.ChangeReader;
import dev.weir.runtime.input.change.ChangeRules;
import dev.weir.runtime.input.change.EventRules;
import dev.weir.runtime.input.change.Placeholders;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Event;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.lookup.Enricher;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.input.source.Redriven;
import dev.weir.runtime.input.source.Slice;
import dev.weir.runtime.input.times.ZoneTracker;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads one slice. Every record leaves it in exactly one way: as a row, a tombstone, a late record or a rejection. */
final class SliceReader extends AbstractIterator<InternalRow> {

    private static final BitSet NONE = new BitSet(0);

    private final RowLayout layout;
    private final int width;
    private final @Nullable SchemaUpgrader upgrades;
    private final @Nullable Placeholders placeholders;
    private final @Nullable ChangeReader changes;
    private final @Nullable EventRules events;
    private final FieldPresenceTracker fieldWatch;
    private final MessageLimit limit;
    private final ZoneTracker[] zones;
    private final BatchLimit.Meter meter;
    private final Partition partition;
    private final Decoder decoder;
    private final RecordChecks checks;
    private final Enricher lookups;
    private final boolean keepsLate;
    private final Rules.@Nullable Failures failures;
    private final int failureColumn;
    private final boolean dedupes;

    private final RejectionWriter deadLetters;
    private final DeadLetterLines lines;
    private final Consumer<SliceResult> whenDone;
    private final Slice.Cursor cursor;
    private final Deque<InternalRow> ready = new ArrayDeque<>();

    private boolean done;
    private long passed;
    private long late;
    private long rejected;
    private long trailingRejections;
    private long tombstones;
    private @Nullable String sample;

    SliceReader(
            Admission admission,
            Slice slice,
            int place,
            Admission.Bounds bounds,
            RejectionWriter deadLetters,
            Consumer<SliceResult> whenDone)
            throws IOException {
        this.partition = slice.partition();
        this.decoder = admission.decoderOf(admission.decoders(), bounds);
        this.layout = admission.layout();
        this.width = layout.schema().size();
        this.upgrades = admission.upgradesOf(decoder, bounds);
        this.placeholders =
                admission.debezium() == null ? null : new Placeholders(admission.debezium(), layout.declared());
        this.events = admission.rules().events();
        this.fieldWatch = new FieldPresenceTracker(layout.declared());
        this.limit = new MessageLimit(layout.declared());
        this.meter = bounds.limit().meterFor(slice);
        ChangeRules changeRules = admission.rules().changes();
        this.changes = changeRules == null
                ? null
                : new ChangeReader(
                        layout,
                        changeRules,
                        admission.keys(),
                        admission.schemas() == null
                                ? List.of()
                                : admission.schemas().known().history().formerNames(),
                        place,
                        bounds.plannedAt(),
                        bounds.truncates());
        this.zones = admission.rules().indexed().stream().map(ZoneTracker::new).toArray(ZoneTracker[]::new);
        this.failures = admission.rules().failures();
        this.failureColumn = layout.indexOf(RowLayout.FAILURE);
        this.dedupes = !layout.keys().isEmpty();

        if (failures != null) {
            failures.strict().prepare(bounds.plannedAt());
            Optional.ofNullable(failures.lenient()).ifPresent(probe -> probe.prepare(bounds.plannedAt()));
        }
        this.checks = new RecordChecks(admission, bounds, place, slice.part());
        this.keepsLate =
                admission.policy() != null && admission.policy().spec().onLate() == WatermarkSpec.OnLate.DEAD_LETTER;
        this.deadLetters = deadLetters;
        this.lines = new DeadLetterLines(deadLetters);
        this.whenDone = whenDone;
        this.cursor = slice.open();
        this.lookups = new Enricher(admission.rules().lookups(), bounds.lookups(), bounds.plannedAt());
    }

    @Override
    protected @Nullable InternalRow computeNext() {
        try {
            while (ready.isEmpty() && !done) {
                Message message = cursor.next();
                if (message != null) {
                    admit(message);
                } else {
                    whenDone.accept(new SliceResult(
                            partition,
                            passed,
                            late,
                            rejected,
                            trailingRejections,
                            tombstones,
                            cursor.skipped(),
                            checks.newest(),
                            checks.ahead(),
                            sample,
                            checks.checkFailures(),
                            decoder.undeclared().names(),
                            checks.partlyLate(),
                            fieldWatch.census(),
                            Arrays.stream(zones).flatMap(ZoneTracker::finish).toList(),
                            meter.hasRoom(),
                            lookups.tallies(),
                            deadLetters.finish()));
                    close();
                }
            }
            return ready.isEmpty() ? endOfData() : ready.remove();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void admit(Message message) throws IOException {
        Redriven selection = message.selection();
        lines.startMessage();
        Decoder own = upgrades == null ? decoder : upgrades.decoderOf(message);
        List<Decoded> records =
                message.value() == null ? List.of(Decoded.Tombstone.INSTANCE) : limit.decode(own, message.payload());
        meter.add(message, records.size());
        Rejection obstacle = selection == null ? null : selection.obstacleIn(records);
        if (selection != null && obstacle != null) {
            rejectSelected(message, selection, obstacle);
            return;
        }

        for (int index = 0; index < records.size(); index++) {
            if (!message.skips(index)) {
                admit(records.get(index), message, index, records.size());
            }
        }
    }

    private void admit(Decoded record, Message message, int index, int of) throws IOException {
        Redriven redriven = message.redriven();
        boolean holdsKey = dedupes && redriven != null && redriven.holdingKeys().get(index);
        boolean tombstone = record instanceof Decoded.Tombstone;
        Decoded read = tombstone && changes != null ? changes.ofTombstone(message) : record;
        Rejection rejection = read instanceof Rejection undecoded ? undecoded : null;
        if (read instanceof Decoded.Fields fields && !addIfOfATruncate(fields, message)) {
            var row = new GenericInternalRow(fields.values());
            rejection = check(fields, row, tombstone, message, holdsKey);
            if (rejection == null) {
                addVacated(fields, message);
                markIfItFails(row, message, index, of);
                markIfPartlyLate(row, message, index, of);
                ready.add(row);
            }
        }
        if (rejection == null) {
            tombstones += tombstone ? 1 : 0;
            passed += tombstone ? 0 : 1;
            trailingRejections = tombstone ? trailingRejections : 0;
        } else if (count(rejection, message)) {
            deadLetters.write(lines.ofRecord(message, index, of, holdsKey, rejection));
            addMissedChange(
                    read instanceof Decoded.Fields fields ? fields.values() : null, message, rejection.message());
        }
    }

    private boolean addIfOfATruncate(Decoded.Fields record, Message message) {
        InternalRow row = changes == null ? null : changes.ofTruncate(record, message);
        return row != null && ready.add(row);
    }

    private void addVacated(Decoded.Fields record, Message message) {
        InternalRow vacated = changes == null ? null : changes.vacated(record, message);
        if (vacated != null) {
            ready.add(vacated);
        }
    }

    /** Null if the record may enter the query. A delete needs nothing but its key. */
    private @Nullable Rejection check(
            Decoded.Fields record, GenericInternalRow row, boolean tombstone, Message message, boolean holdsKey)
            throws IOException {
        Event event = record.event();
        boolean hasValues = !tombstone && (event == null || !(event.isDelete() || event.isTruncate()));
        if (hasValues) {
            fieldWatch.add(record.values(), decoder.undeclared());
        }
        checks.complete(record, message, holdsKey);
        for (ZoneTracker field : zones) {
            field.add(record.values(), message);
        }
        Rejection lost = placeholders == null ? null : placeholders.lossIn(record);
        if (lost != null) {
            return lost;
        }
        BitSet unavailable = placeholders == null ? NONE : placeholders.takeFrom(record);
        Rejection unreadable = changes != null
                ? changes.read(record, tombstone, unavailable, message)
                : events != null ? events.admit(layout, record, unavailable) : null;
        return unreadable != null ? unreadable : enrichAndCheck(record, row, hasValues, unavailable, message, holdsKey);
    }

    private @Nullable Rejection enrichAndCheck(
            Decoded.Fields record,
            GenericInternalRow row,
            boolean hasValues,
            BitSet unavailable,
            Message message,
            boolean holdsKey)
            throws IOException {
        boolean deletes = changes != null && changes.deletes(row);
        Rejection missed = lookups.enrich(row, unavailable, record.dropped(), hasValues && !deletes, message);
        return missed != null || deletes
                ? missed
                : checks.admit(row, lookups.unknownColumns(unavailable), message, holdsKey);
    }

    /** In upsert mode the sink must hear of a dead letter, as the row of its key is now out of date. */
    private void addMissedChange(@Nullable Object @Nullable [] values, Message message, String why) {
        if (changes != null) {
            var known = new Decoded.Fields(values != null ? values : new Object[width]);
            if (values == null) {
                checks.complete(known, message, false);
            }
            ready.add(changes.missed(known.values(), message, why));
        }
    }

    /** Only a record that passes dedupe counts as failed, so the row carries its failure to the gate after dedupe. */
    private void markIfItFails(GenericInternalRow row, Message message, int index, int of) throws IOException {
        String failure = failures == null ? null : failures.strict().failure(row);
        if (failures == null || failure == null) {
            return;
        }
        String fatal = failures.lenient() == null ? failure : failures.lenient().failure(row);
        row.update(failureColumn, UTF8String.fromString(message.place() + ": " + requireNonNullElse(fatal, failure)));
        if (fatal != null) {
            row.update(
                    failureColumn + 1,
                    UTF8String.fromString(lines.ofRecord(
                            message, index, of, dedupes, Rejection.Cause.EXPRESSION_FAILED.because(fatal))));
            addMissedChange(row.values(), message, fatal);
        }
    }

    private void markIfPartlyLate(GenericInternalRow row, Message message, int index, int of) throws IOException {
        String missed = checks.missedWindows();
        if (missed != null) {
            Rejection why = Rejection.Cause.LATE.because(
                    "the record counts in its open windows, and has missed those that had closed: " + missed);
            row.update(
                    failureColumn + 2,
                    UTF8String.fromString(keepsLate ? lines.ofRecord(message, index, of, false, why) : ""));
        }
    }

    private void rejectSelected(Message message, Redriven redriven, Rejection obstacle) throws IOException {
        if (message.redriven() == null) {
            addMissedChange(null, message, obstacle.message());
        }
        boolean whole = redriven.records().isEmpty();
        for (int index : whole ? new int[] {0} : redriven.records().stream().toArray()) {
            count(obstacle, message);
            deadLetters.write(lines.render(
                    message,
                    whole ? null : index,
                    redriven.of(),
                    redriven.holdingKeys().get(index),
                    obstacle));
        }
    }

    /**
     * Counts a rejection, and returns whether it becomes a dead letter. A redriven record always does, so that it is
     * never lost.
     */
    private boolean count(Rejection rejection, Message message) {
        if (rejection.cause() == Rejection.Cause.LATE) {
            late++;
            return keepsLate || message.redriven() != null;
        }
        trailingRejections++;
        if (rejected++ == 0) {
            sample = message.place() + ": " + rejection.message() + message.excerpt();
        }
        return true;
    }

    /** Runs at the end of the slice as well as of the task, because the task may have more slices to read. */
    void close() {
        if (!done) {
            try (cursor;
                    deadLetters;
                    lookups) {
                done = true;
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }
}
