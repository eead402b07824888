package dev.weir.runtime.input.change;

import dev.weir.api.status.Situation;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Event;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.key.KeyReader;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.spark.expression.RowTest;
import java.time.Instant;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/** Works out the {@link Change} of each record of one slice. */
public final class ChangeReader {
    private static final int MAX_CAUSE_LENGTH = 1200;

    private final RowLayout layout;
    private final ChangeRules rules;
    private final RecordKeys keys;
    private final Truncates truncates;
    private final boolean enveloped;

    private final int sequence;
    private final int width;
    private final int column;
    private final int[] notNull;
    private final int[] mayComeAsNull;

    public ChangeReader(
            RowLayout layout,
            ChangeRules rules,
            KeyReader.Factory keys,
            List<Map<String, String>> formerNames,
            int sequence,
            Instant now,
            Truncates truncates) {
        this.truncates = truncates;
        this.sequence = sequence;
        this.layout = layout;
        this.rules = rules;
        this.keys = new RecordKeys(layout, rules.key(), keys, formerNames);
        this.enveloped = keys.debezium() != null;

        this.width = layout.schema().size();
        this.column = layout.indexOf(Change.COLUMN);
        this.notNull = IntStream.range(0, layout.declared().size())
                .filter(ordinal -> !layout.declared().fields()[ordinal].nullable())
                .toArray();
        this.mayComeAsNull = IntStream.range(0, layout.declared().size())
                .filter(ordinal -> LargeValues.mayComeAsNull(layout.declared().fields()[ordinal]))
                .toArray();
        Optional.ofNullable(rules.deleteWhen()).ifPresent(test -> test.prepare(now));
    }

    /**
     * Makes a record of the key that a tombstone names. With an envelope, a tombstone without a key is ignored, as its delete
     * came first.
     */
    public Decoded ofTombstone(Message message) {
        @Nullable Object[] values = new Object[width];
        Rejection noKey = keys.complete(values, message);
        if ((rules.ignoresTombstones() && !message.followsAGap()) || (noKey != null && enveloped)) {
            return Decoded.Tombstone.INSTANCE;
        }
        return noKey != null ? noKey : new Decoded.Fields(values);
    }

    /** Makes the row of a truncate, or of a change that one has undone. Neither has a key. Null for any other record. */
    public @Nullable InternalRow ofTruncate(Decoded.Fields record, Message message) {
        Change.Kind kind = truncates.kindOf(record.event(), message);
        return kind == null
                ? null
                : rowOf(new Change(kind, null, Change.Gaps.NONE, null, null, sent(message, record.event())));
    }

    private InternalRow rowOf(Change change) {
        @Nullable Object[] row = new Object[width];
        row[column] = change.asStruct();
        return new GenericInternalRow(row);
    }

    /** Gives the record its key and its change, or says why it can have none. The record's metadata must be filled in. */
    public @Nullable Rejection read(Decoded.Fields record, boolean tombstone, BitSet unavailable, Message message) {
        Event event = record.event();

        @Nullable Object[] values = record.values();
        boolean deleteEvent = event != null && event.isDelete();
        Rejection keyProblem = rejectIfKeyMayHaveChanged(event, message);
        keyProblem = keyProblem != null ? keyProblem : keyProblem(values, deleteEvent, message);
        if (keyProblem != null) {
            return keyProblem;
        }
        boolean deletes;
        try {
            deletes = tombstone
                    || deleteEvent
                    || (rules.deleteWhen() != null && rules.deleteWhen().holds(new GenericInternalRow(values)));
        } catch (Exception | StackOverflowError e) {
            return Rejection.Cause.EXPRESSION_FAILED.because("spec.upsert.deleteWhen fails: " + RowTest.cause(e));
        }
        Rejection missingValue = deletes ? null : missingValue(record, unavailable);
        if (missingValue == null) {
            values[column] = change(record, kindOf(event, tombstone, deletes), unavailable, message)
                    .asStruct();
        }
        return missingValue;
    }

    /** Returns the delete of the old row, if the record is an update that changes the key. {@link #read} must have accepted the record. */
    public @Nullable InternalRow vacated(Decoded.Fields record, Message message) {
        Event event = record.event();
        Decoded.Fields before = event == null || !rules.ownKeys() ? null : event.before();
        if (before == null) {
            return null;
        }
        @Nullable Object[] values = record.values().clone();
        System.arraycopy(before.values(), 0, values, 0, layout.declared().size());
        String name = keys.nameOf(values);
        if (keys.isIncomplete(values) || Objects.equals(name, keys.nameOf(record.values()))) {
            return null;
        }
        values[column] =
                new Change(Change.Kind.VACATE, name, Change.Gaps.NONE, null, null, sent(message, event)).asStruct();
        return new GenericInternalRow(values);
    }

    /** Rejects an update without a before image if the keys are not all in the message key. Debezium reports key changes only for that. */
    private @Nullable Rejection rejectIfKeyMayHaveChanged(@Nullable Event event, Message message) {
        return rules.ownKeys()
                        && event != null
                        && event.isUpdate()
                        && event.before() == null
                        && keys.areNotAllInMessageKey(message)
                ? Rejection.Cause.NULL_FIELD.because(
                        "the update has no before, and spec.upsert.keys are not in its message key, so a row that it gave other keys would stay; leave the keys to the messages in a new epoch and a new table, or have the source table send its old rows with REPLICA IDENTITY FULL")
                : null;
    }

    private @Nullable Rejection keyProblem(@Nullable Object[] values, boolean deleteEvent, Message message) {
        Rejection noKey = keys.complete(values, message);
        int missing = noKey == null
                ? -1
                : rules.plainKey().stream()
                        .filter(ordinal -> values[ordinal] == null)
                        .findFirst()
                        .orElse(-1);
        if (noKey != null && missing >= 0) {
            return Rejection.Cause.NULL_FIELD.because(
                    "field " + name(missing) + " is null or missing, but is an upsert key, and " + noKey.message());
        }
        return deleteEvent && keys.mayBePlaceholder(values, message)
                ? Rejection.Cause.NULL_FIELD.because(
                        "the delete has only a stand-in for its upsert key; set the source table to REPLICA IDENTITY FULL")
                : null;
    }

    private static Change.Kind kindOf(@Nullable Event event, boolean tombstone, boolean deletes) {
        if (deletes) {
            return tombstone ? Change.Kind.TOMBSTONE : Change.Kind.DELETE;
        }
        if (event != null && event.isUpdate()) {
            return Change.Kind.UPDATE;
        }
        return event != null && event.isSnapshot() ? Change.Kind.READ : Change.Kind.PUT;
    }

    private Change change(Decoded.Fields record, Change.Kind kind, BitSet unavailable, Message message) {
        Change.Gaps gaps = kind.puts() ? gapsOf(record, unavailable, message) : Change.Gaps.NONE;
        boolean mayChangeKey = kind.puts() ? !gaps.isEmpty() : !(enveloped && kind == Change.Kind.TOMBSTONE);
        return new Change(
                kind,
                keys.nameOf(record.values()),
                gaps,
                mayChangeKey ? keys.keyChangeOf(record, message, !kind.puts()) : null,
                null,
                sent(message, record.event()));
    }

    private Change.Gaps gapsOf(Decoded.Fields record, BitSet unavailable, Message message) {
        Event event = record.event();
        boolean mayLeaveOut = mayComeAsNull.length > 0
                && event != null
                && (event.isUpdate() ? event.before() == null : message.lastHeader(Event.OLD_KEY) != null);
        if (unavailable.isEmpty() && record.dropped().isEmpty() && !mayLeaveOut) {
            return Change.Gaps.NONE;
        }
        var nulls = new BitSet();
        if (mayLeaveOut) {
            Arrays.stream(mayComeAsNull)
                    .filter(ordinal -> record.values()[ordinal] == null)
                    .forEach(nulls::set);
            nulls.andNot(unavailable);
            nulls.andNot(record.dropped());
        }
        return new Change.Gaps(
                outputsOf(unavailable), outputsOf(record.dropped()), outputsOf(nulls), outputsOf(record.unconverted()));
    }

    private List<Integer> outputsOf(BitSet fields) {
        return fields.isEmpty()
                ? List.of()
                : IntStream.range(0, rules.outputs().size())
                        .filter(output -> rules.outputs().get(output).intersects(fields))
                        .boxed()
                        .toList();
    }

    private Change.Sent sent(Message message, @Nullable Event event) {
        return new Change.Sent(
                sequence,
                message.topic(),
                message.partition(),
                message.offset(),
                message.timestampMicros(),
                event == null ? 0 : event.position().log(),
                message.redriven() != null);
    }

    /** {@link #read} must have accepted the record. */
    public boolean deletes(InternalRow record) {
        return !Change.Kind.of(record.getStruct(column, Change.TYPE.size())).puts();
    }

    private @Nullable Rejection missingValue(Decoded.Fields record, BitSet unavailable) {
        for (int ordinal : notNull) {
            if (record.values()[ordinal] == null && !unavailable.get(ordinal)) {
                return Rejection.Cause.NULL_FIELD.because(
                        "field " + name(ordinal) + " is null or missing, but declared NOT NULL");
            }
        }
        int needed = firstNeeded(unavailable);
        if (needed >= 0) {
            return Rejection.Cause.NULL_FIELD.because(
                    "field " + name(needed)
                            + " is left out as unchanged, and the spec's SQL needs it; set the source table to REPLICA IDENTITY FULL");
        }
        needed = firstNeeded(record.dropped());
        return needed < 0
                ? null
                : Rejection.Cause.NULL_FIELD.because("the source has dropped the field " + name(needed)
                        + ", and the spec's SQL needs it; take it out of that SQL");
    }

    /**
     * Finds a lacking field that decides what the record does, or that an output column combines with a present field. Returns -1
     * if none.
     */
    private int firstNeeded(BitSet lacking) {
        for (int ordinal = lacking.nextSetBit(0); ordinal >= 0; ordinal = lacking.nextSetBit(ordinal + 1)) {
            int field = ordinal;
            if (rules.decisive().get(field)
                    || rules.outputs().stream()
                            .anyMatch(used -> used.get(field)
                                    && used.stream()
                                            .anyMatch(other -> !lacking.get(other)
                                                    && !rules.plainKey().get(other)))) {
                return field;
            }
        }
        return -1;
    }

    /** Makes a row that tells the merge that a change of this key is a dead letter. The values are the record's, or just its metadata. */
    public InternalRow missed(@Nullable Object[] values, Message message, String why) {
        @Nullable Object[] key = values.clone();
        keys.complete(key, message);
        return rowOf(new Change(
                Change.Kind.REJECTED,
                keys.nameOf(key),
                Change.Gaps.NONE,
                null,
                Situation.shorten(why, MAX_CAUSE_LENGTH),
                sent(message, null)));
    }

    private String name(int field) {
        return layout.schema().fieldNames()[field];
    }
}
