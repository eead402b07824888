package dev.weir.runtime.input.change;

import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.api.status.Sensitive;
import dev.weir.api.status.Situation;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Event;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.key.KeyReader;
import dev.weir.runtime.input.schema.Change;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.input.source.Message;
import dev.weir.runtime.spark.expression.RowTest;
import java.time.Instant;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/** Works out the {@link Change} of each record of one slice. */
public final class ChangeReader {
    private static final int LONGEST_CAUSE = 200;

    private final RowLayout layout;
    private final ChangeRules rules;
    private final RecordKeys keys;
    private final boolean enveloped;
    private final int sequence;
    private final int width;
    private final int column;
    private final int[] notNull;

    public ChangeReader(RowLayout layout, ChangeRules rules, KeyReader.Factory keys, int sequence, Instant now) {
        this.layout = layout;
        this.rules = rules;
        this.keys = new RecordKeys(layout, rules.key(), keys);
        this.enveloped = keys.debezium() != null;
        this.sequence = sequence;
        this.width = layout.schema().size();
        this.column = layout.placeOf(Change.COLUMN);
        this.notNull = IntStream.range(0, layout.declared().size())
                .filter(place -> !layout.declared().fields()[place].nullable())
                .toArray();
        Optional.ofNullable(rules.deleteWhen()).ifPresent(test -> test.prepare(now));
    }

    /** The record of the key that a tombstone names. In an envelope's topic one that names none stays a tombstone, as its delete came before it. */
    public Decoded ofTombstone(Message message) {
        @Nullable Object[] values = new Object[width];
        Rejection unnamed = keys.complete(values, message);
        if ((rules.ignoresTombstones() && !message.followsAGap()) || (unnamed != null && enveloped)) {
            return Decoded.Tombstone.INSTANCE;
        }
        return unnamed != null ? unnamed : new Decoded.Fields(values);
    }

    /** Gives the record its key and its change, or says why it can have none. The record's metadata must be filled in. */
    public @Nullable Rejection read(Decoded.Fields record, boolean tombstone, BitSet unavailable, Message message) {
        Event event = record.event();
        if (event != null && event.isTruncate()) {
            throw truncated(message);
        }
        @Nullable Object[] values = record.values();
        boolean deleteEvent = event != null && event.isDelete();
        Rejection keyless = keyless(values, deleteEvent, message);
        if (keyless != null) {
            return keyless;
        }
        boolean deletes;
        try {
            deletes = tombstone
                    || deleteEvent
                    || (rules.deleteWhen() != null && rules.deleteWhen().holds(new GenericInternalRow(values)));
        } catch (Exception | StackOverflowError e) {
            return Rejection.Cause.EXPRESSION_FAILED.because("spec.upsert.deleteWhen fails: " + RowTest.cause(e));
        }
        Rejection incomplete = deletes ? null : incomplete(values, unavailable);
        if (incomplete == null) {
            values[column] = change(
                            record,
                            tombstone ? Change.Kind.TOMBSTONE : deletes ? Change.Kind.DELETE : Change.Kind.PUT,
                            unavailable,
                            message)
                    .asStruct();
        }
        return incomplete;
    }

    private @Nullable Rejection keyless(@Nullable Object[] values, boolean deleteEvent, Message message) {
        Rejection unnamed = keys.complete(values, message);
        int missing = unnamed == null
                ? -1
                : rules.plainKey().stream()
                        .filter(place -> values[place] == null)
                        .findFirst()
                        .orElse(-1);
        if (unnamed != null && missing >= 0) {
            return Rejection.Cause.NULL_FIELD.because(
                    "field " + name(missing) + " is null or missing, but is an upsert key, and " + unnamed.message());
        }
        return deleteEvent && keys.mayBeMadeUp(values, message)
                ? Rejection.Cause.NULL_FIELD.because(
                        "the delete has only a stand-in for its upsert key; set the source table to REPLICA IDENTITY FULL")
                : null;
    }

    private Change change(Decoded.Fields record, Change.Kind kind, BitSet unavailable, Message message) {
        boolean deletes = kind != Change.Kind.PUT;
        List<Integer> unchanged = deletes || unavailable.isEmpty()
                ? List.of()
                : IntStream.range(0, rules.outputs().size())
                        .filter(output -> rules.outputs().get(output).intersects(unavailable))
                        .boxed()
                        .toList();
        boolean mayMove = deletes ? !(enveloped && kind == Change.Kind.TOMBSTONE) : !unchanged.isEmpty();
        return new Change(
                kind,
                keys.nameOf(record.values()),
                unchanged,
                mayMove ? keys.moveOf(record, message, deletes) : null,
                null,
                sequence,
                message.timestampMicros());
    }

    /** For a record that {@link #read} has taken. */
    public boolean deletes(InternalRow record) {
        return record.getStruct(column, Change.TYPE.size()).getInt(0) != Change.Kind.PUT.code();
    }

    private @Nullable Rejection incomplete(@Nullable Object[] values, BitSet unavailable) {
        for (int place : notNull) {
            if (values[place] == null && !unavailable.get(place)) {
                return Rejection.Cause.NULL_FIELD.because(
                        "field " + name(place) + " is null or missing, but declared NOT NULL");
            }
        }
        for (int place = unavailable.nextSetBit(0); place >= 0; place = unavailable.nextSetBit(place + 1)) {
            int field = place;
            if (rules.decisive().get(field)
                    || rules.outputs().stream()
                            .anyMatch(used -> used.get(field)
                                    && used.stream()
                                            .anyMatch(other -> !unavailable.get(other)
                                                    && !rules.plainKey().get(other)))) {
                return Rejection.Cause.NULL_FIELD.because(
                        "field " + name(field)
                                + " is left out as unchanged, and the spec's SQL needs it; set the source table to REPLICA IDENTITY FULL");
            }
        }
        return null;
    }

    /** A row that only says that a change of the record's key is a dead letter. The values are the record's, or just its metadata. */
    public InternalRow missed(@Nullable Object[] values, Message message, String why) {
        @Nullable Object[] key = values.clone();
        keys.complete(key, message);
        @Nullable Object[] row = new Object[width];
        row[column] = new Change(
                        Change.Kind.REJECTED,
                        keys.nameOf(key),
                        List.of(),
                        null,
                        Situation.shorten(message.place() + ": " + Sensitive.hidden(why), LONGEST_CAUSE),
                        sequence,
                        message.timestampMicros())
                .asStruct();
        return new GenericInternalRow(row);
    }

    private String name(int field) {
        return layout.schema().fieldNames()[field];
    }

    private static Failure truncated(Message message) {
        return new Failure(
                Reason.SOURCE_TRUNCATED,
                "The source table was truncated at " + message.place()
                        + ", which says nothing of the order in other partitions. Empty the sink's table, and raise spec.checkpoint.epoch."
                        + " With one partition, set spec.source.kafka.startOffsets to "
                        + Json.write(Map.of(message.topic(), Map.of(message.partition(), message.offset() + 1)))
                        + ". With several, set startAt to latest, and have Debezium take a new snapshot.");
    }
}
