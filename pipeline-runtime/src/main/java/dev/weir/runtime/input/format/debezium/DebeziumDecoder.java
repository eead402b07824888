package dev.weir.runtime.input.format.debezium;

import static java.util.Objects.requireNonNullElse;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Envelope;
import dev.weir.runtime.input.format.decoder.Event;
import dev.weir.runtime.input.format.decoder.MessageReader;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.json.DebeziumValues;
import dev.weir.runtime.input.format.json.JsonObjectReader;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.json.TokenDecoder;
import dev.weir.runtime.input.format.value.Mismatch;
import dev.weir.runtime.input.format.value.Times;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.types.StructType;

/** Decodes a change event into its row: the one after the change, or for a delete the one before it. */
final class DebeziumDecoder implements Decoder {

    private static final Set<String> OPS_WITH_AFTER = Set.of("c", "u", "r");

    private static final Rejection NO_EVENT = Rejection.Cause.MALFORMED.because(
            "the message has no op, so it is no change event; for flattened events remove source.envelope");

    private final MessageReader messages;
    private final DebeziumValues debeziumValues;
    private final JsonValues values;
    private final JsonObjectReader rows;
    private final int width;
    private boolean keepsSources;

    DebeziumDecoder(MessageReader messages, StructType schema, int width, Times times, DebeziumValues debeziumValues) {
        this.messages = messages;
        this.debeziumValues = debeziumValues;
        this.values = new JsonValues(times, debeziumValues);
        this.rows = new JsonObjectReader(schema, values);
        this.width = width;
    }

    @Override
    public void keepSources() {
        keepsSources = true;
    }

    @Override
    public Undeclared undeclared() {
        return values.undeclared();
    }

    @Override
    public List<Decoded> decode(Payload payload) {
        return List.of(TokenDecoder.readSingleObject(messages, payload, tokens -> {
            debeziumValues.setHasSchema(messages.schemaOf(payload) != null);
            boolean withSource =
                    keepsSources || payload.header(Event.NEW_KEY) != null || payload.header(Event.OLD_KEY) != null;
            return rowOf(Envelope.read(
                    tokens, row -> rows.readRecord(row, width, false), withSource ? JsonValues::copy : null));
        }));
    }

    private Decoded rowOf(Envelope<Decoded> envelope) {
        if (envelope.op() == null) {
            return NO_EVENT;
        }
        var event = new Event(envelope.op(), envelope.source(), envelope.position(), null);
        Decoded before = envelope.before();
        Decoded row;
        if (event.isDelete() || event.isTruncate()) {
            row = before != null ? before : new Decoded.Fields(new Object[width]);
        } else if (OPS_WITH_AFTER.contains(event.op())) {
            row = requireNonNullElse(
                    envelope.after(), Rejection.Cause.MALFORMED.because("the event's after is not a row"));
        } else {
            row = Rejection.Cause.MALFORMED.because(
                    "the event's op is " + Mismatch.quote(event.op()) + ", which changes no row");
        }
        return row instanceof Decoded.Fields fields
                ? fields.withEvent(
                        event.isUpdate() && before instanceof Decoded.Fields old ? event.withBefore(old) : event)
                : row;
    }
}
