package dev.weir.runtime.input.format.protobuf;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.util.TokenBuffer;
import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import com.google.protobuf.UnknownFieldSet;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.format.definition.WellKnown;
import dev.weir.runtime.input.format.value.LogicalValue;
import java.io.IOException;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Writes a message as JSON tokens, so that all formats share one set of conversions. */
record ProtobufValues(TokenBuffer out) {
    /** The enum whose one value stands for null. */
    static final String NULL = "google.protobuf.NullValue";

    /** Returns a parser that stands at the message's first token. */
    static JsonParser tokens(Message message) throws IOException {
        var values = new ProtobufValues(new TokenBuffer(null, false));
        values.message(message);
        JsonParser tokens = values.out().asParser();
        tokens.nextToken();
        return tokens;
    }

    private void message(Message message) throws IOException {
        switch (WellKnown.of(message.getDescriptorForType())) {
            case TIMESTAMP -> timestamp(Instant.ofEpochSecond(part(message, "seconds"), part(message, "nanos")));
            case DURATION ->
                out.writeString(Duration.ofSeconds(part(message, "seconds"), part(message, "nanos"))
                        .toString());
            case DATE -> date(message);
            case TIME_OF_DAY ->
                out.writeString(LocalTime.of(
                                (int) part(message, "hours"),
                                (int) part(message, "minutes"),
                                (int) part(message, "seconds"),
                                (int) part(message, "nanos"))
                        .format(DateTimeFormatter.ISO_LOCAL_TIME));
            case DECIMAL -> decimal(((ByteString) get(message, "value")).toByteArray(), (int) part(message, "scale"));
            case WRAPPER ->
                field(message, message.getDescriptorForType().getFields().get(0));
            case JSON -> json(message);
            case NONE -> struct(message);
        }
    }

    /** A field that the type lacks is named by its number, so that it shows as undeclared. */
    private void struct(Message message) throws IOException {
        out.writeStartObject();
        for (FieldDescriptor field : message.getDescriptorForType().getFields()) {
            out.writeFieldName(field.getName());
            field(message, field);
        }
        for (Map.Entry<Integer, UnknownFieldSet.Field> unknown :
                message.getUnknownFields().asMap().entrySet()) {
            if (message.getDescriptorForType().findFieldByNumber(unknown.getKey()) != null) {
                throw new IOException("its field " + unknown.getKey() + " holds a value of another type");
            }
            out.writeFieldName("#" + unknown.getKey());
            out.writeEmbeddedObject(LogicalValue.bytes(
                    unknown.getValue().toByteString(unknown.getKey()).toByteArray()));
        }
        out.writeEndObject();
    }

    /** An absent field without presence has its default. */
    private void field(Message message, FieldDescriptor field) throws IOException {
        if (field.isMapField()) {
            map((List<?>) message.getField(field), field.getMessageType().getFields());
        } else if (field.isRepeated()) {
            out.writeStartArray();
            for (Object element : (List<?>) message.getField(field)) {
                value(element, field);
            }
            out.writeEndArray();
        } else if (field.hasPresence() && !message.hasField(field) && !field.hasDefaultValue()) {
            out.writeNull();
        } else {
            value(message.getField(field), field);
        }
    }

    private void map(List<?> entries, List<FieldDescriptor> parts) throws IOException {
        out.writeStartObject();
        for (Object each : entries) {
            Object key = ((Message) each).getField(parts.get(0));
            out.writeFieldName((key instanceof Number number ? integer(number, parts.get(0)) : key).toString());
            value(((Message) each).getField(parts.get(1)), parts.get(1));
        }
        out.writeEndObject();
    }

    private void value(Object value, FieldDescriptor field) throws IOException {
        switch (field.getJavaType()) {
            case BOOLEAN -> out.writeBoolean((Boolean) value);
            case INT, LONG -> number(integer((Number) value, field));
            case FLOAT, DOUBLE -> out.writeNumber(Double.parseDouble(value.toString()));
            case STRING -> out.writeString((String) value);
            case BYTE_STRING -> out.writeEmbeddedObject(LogicalValue.bytes(((ByteString) value).toByteArray()));
            case ENUM -> enumValue((EnumValueDescriptor) value);
            case MESSAGE -> message((Message) value);
        }
    }

    private void number(Number integer) throws IOException {
        if (integer instanceof BigInteger large) {
            out.writeNumber(large);
        } else {
            out.writeNumber(integer.longValue());
        }
    }

    private static Number integer(Number bits, FieldDescriptor field) {
        return switch (field.getType()) {
            case UINT32, FIXED32 -> Integer.toUnsignedLong(bits.intValue());
            case UINT64, FIXED64 -> new BigInteger(Long.toUnsignedString(bits.longValue()));
            default -> bits;
        };
    }

    /** A value that the enum type lacks is written as its number. */
    private void enumValue(EnumValueDescriptor value) throws IOException {
        if (value.getType().getFullName().equals(NULL)) {
            out.writeNull();
        } else {
            out.writeString(value.getIndex() < 0 ? Integer.toString(value.getNumber()) : value.getName());
        }
    }

    private void json(Message message) throws IOException {
        List<FieldDescriptor> fields = message.getDescriptorForType().getFields();
        field(
                message,
                fields.size() == 1
                        ? fields.get(0)
                        : fields.stream().filter(message::hasField).findFirst().orElse(fields.get(0)));
    }

    private void timestamp(Instant time) throws IOException {
        out.writeEmbeddedObject(
                new LogicalValue(LogicalValue.Kind.TIMESTAMP, time.toString(), Micros.of(time), null, true));
    }

    /** A date may lack its year, month or day. A string field takes such a date, and a date field rejects it. */
    private void date(Message date) throws IOException {
        out.writeString(String.format(
                Locale.ROOT, "%04d-%02d-%02d", part(date, "year"), part(date, "month"), part(date, "day")));
    }

    private void decimal(byte[] unscaled, int scale) throws IOException {
        out.writeEmbeddedObject(
                LogicalValue.decimal(unscaled.length == 0 ? new byte[1] : unscaled, scale, unscaled, false));
    }

    private static long part(Message message, String name) throws IOException {
        return ((Number) get(message, name)).longValue();
    }

    private static Object get(Message message, String name) throws IOException {
        FieldDescriptor field = message.getDescriptorForType().findFieldByName(name);
        if (field == null) {
            throw new IOException("its " + message.getDescriptorForType().getFullName() + " has no " + name);
        }
        return message.getField(field);
    }
}
