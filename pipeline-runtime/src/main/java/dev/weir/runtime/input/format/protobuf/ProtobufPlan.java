package dev.weir.runtime.input.format.protobuf;

import static dev.weir.runtime.input.format.decoder.WireCursor.require;

import com.fasterxml.jackson.core.JsonParser;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.DynamicMessage;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.decoder.WireCursor;
import dev.weir.runtime.input.format.definition.WellKnown;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.format.value.LogicalValue;
import dev.weir.runtime.input.format.value.NestedValues;
import dev.weir.runtime.input.format.value.PrimitiveValue;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.IOException;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** The shortcut for one proto3 type, which reads messages into the declared fields. Only values of rare types go through {@link ProtobufValues}. */
final class ProtobufPlan {
    /** The nesting limit for a value that goes through tokens. With the declared levels above it, the total stays within Protobuf's own limit. */
    private static final int MAX_TOKENS_DEPTH = 30;

    private static final Reader UNSUPPORTED = (step, wire) -> {
        require(false);
        return null;
    };

    private final WireCursor in = new WireCursor();
    private final JsonValues json;
    private final Undeclared undeclared;
    private final Fields record;
    private final boolean readable;
    private final int width;

    private interface Reader {
        /** Converts a value of {@link WireFields} to Spark's internal value, null or a mismatch. The step is the value's name, index or key. */
        @Nullable
        Object read(Object step, long wire) throws IOException;
    }

    private interface FieldReader {
        @Nullable
        Object read(Object step, WireFields message) throws IOException;
    }

    ProtobufPlan(Descriptor writer, StructType declared, int width, JsonValues json) {
        this.json = json;
        this.undeclared = json.undeclared();
        this.width = width;
        this.record = new Fields(writer, declared);
        this.readable = WellKnown.of(writer) == WellKnown.NONE
                && Arrays.stream(record.places).anyMatch(place -> place != FieldNames.NONE);
    }

    /** Throws unless the plan can read the rest of the message. */
    Decoded read(byte[] message, int start) throws IOException {
        require(readable);
        in.start(message, start);
        undeclared.begin();
        return undeclared.end(record.names.record(record.read(WireFields.range(start, message.length), width)));
    }

    private FieldReader field(FieldDescriptor field, DataType type) {
        if (field.isMapField()) {
            return type instanceof MapType map ? map(field, map) : (step, message) -> UNSUPPORTED.read(step, 0);
        }
        if (field.isRepeated()) {
            return type instanceof ArrayType array ? array(field, array) : (step, message) -> UNSUPPORTED.read(step, 0);
        }
        return single(field, value(field, type));
    }

    /** An absent field without presence has its default, which on the wire is always 0. */
    private static FieldReader single(FieldDescriptor field, Reader reader) {
        int index = field.getIndex();
        boolean hasPresence = field.hasPresence();
        return (step, message) -> message.has(index) || !hasPresence ? reader.read(step, message.value(index)) : null;
    }

    private FieldReader array(FieldDescriptor field, ArrayType type) {
        Reader reader = value(field, type.elementType());
        return (step, message) -> {
            List<@Nullable Object> elements = new ArrayList<>();
            undeclared.enter(step);
            for (long element : message.values(field.getIndex())) {
                elements.add(reader.read(elements.size(), element));
            }
            undeclared.leave();
            return NestedValues.array(elements);
        };
    }

    private FieldReader map(FieldDescriptor field, MapType type) {
        var entry = new WireFields(field.getMessageType(), in);
        List<FieldDescriptor> parts = field.getMessageType().getFields();
        Reader key = value(parts.get(0), DataTypes.StringType);
        Reader value = value(parts.get(1), type.valueType());
        ScalarReader keys = json.scalarReader(type.keyType());
        return (step, message) -> {
            Map<String, @Nullable Object> entries = new LinkedHashMap<>();
            undeclared.enter(step);
            for (long each : message.values(field.getIndex())) {
                entry.scan(each);
                String name = String.valueOf(key.read(step, entry.value(0)));
                entries.put(name, value.read(new Undeclared.MapKey(name), entry.value(1)));
            }
            undeclared.leave();
            return NestedValues.map(entries, keys);
        };
    }

    private Reader value(FieldDescriptor field, DataType type) {
        if (field.getType() == FieldDescriptor.Type.MESSAGE) {
            return message(field.getMessageType(), type);
        }
        if (DeclaredSchema.isNested(type)) {
            return UNSUPPORTED;
        }
        ScalarReader scalar = json.scalarReader(type);
        return switch (field.getType()) {
            case STRING -> (step, wire) -> scalar.read(new PrimitiveValue.Text(in.text(WireFields.enter(wire, in))));
            case BYTES -> (step, wire) -> json.read(scalar, LogicalValue.bytes(in.copy(WireFields.enter(wire, in))));
            case BOOL -> (step, wire) -> scalar.read(new PrimitiveValue.Bool(wire != 0));
            case DOUBLE -> (step, wire) -> scalar.read(new PrimitiveValue.Floating(Double.longBitsToDouble(wire)));
            case FLOAT -> (step, wire) -> scalar.read(PrimitiveValue.Floating.of(Float.intBitsToFloat((int) wire)));
            case INT32, SFIXED32 -> (step, wire) -> scalar.read(new PrimitiveValue.Integral((int) wire));
            case UINT32, FIXED32 ->
                (step, wire) -> scalar.read(new PrimitiveValue.Integral(Integer.toUnsignedLong((int) wire)));
            case SINT32 ->
                (step, wire) -> scalar.read(
                        new PrimitiveValue.Integral(WireCursor.decodeZigZag(Integer.toUnsignedLong((int) wire))));
            case INT64, SFIXED64 -> (step, wire) -> scalar.read(new PrimitiveValue.Integral(wire));
            case SINT64 -> (step, wire) -> scalar.read(new PrimitiveValue.Integral(WireCursor.decodeZigZag(wire)));
            case UINT64, FIXED64 ->
                (step, wire) -> {
                    require(wire >= 0);
                    return scalar.read(new PrimitiveValue.Integral(wire));
                };
            case ENUM ->
                field.getEnumType().getFullName().equals(ProtobufValues.NULL)
                        ? UNSUPPORTED
                        : (step, wire) -> {
                            EnumValueDescriptor known = field.getEnumType().findValueByNumber((int) wire);
                            return scalar.read(known != null ? known.getName() : Integer.toString((int) wire));
                        };
            case MESSAGE, GROUP -> UNSUPPORTED;
        };
    }

    private Reader message(Descriptor writer, DataType type) {
        WellKnown kind = WellKnown.of(writer);
        if (kind == WellKnown.NONE && type instanceof StructType struct) {
            var fields = new Fields(writer, struct);
            return (step, wire) -> {
                undeclared.enter(step);
                Object value = fields.names.struct(fields.read(wire, struct.size()));
                undeclared.leave();
                return value;
            };
        }
        JsonValues.Reader reader = json.reader(type);
        Reader byTokens = (step, wire) -> json.readNested(step, reader, tokens(writer, wire));
        return kind == WellKnown.TIMESTAMP
                        && type.equals(DataTypes.TimestampType)
                        && WellKnown.hasTimestampFields(writer)
                ? timestamp(new WireFields(writer, in), json.scalarReader(type), byTokens)
                : byTokens;
    }

    private static Reader timestamp(WireFields parts, ScalarReader scalar, Reader otherwise) {
        return (step, wire) -> {
            parts.scan(wire);
            long nanos = parts.value(1);
            Object time = nanos < 0 || nanos >= 1_000 * Micros.PER_SECOND
                    ? null
                    : scalar.readSince1970(parts.value(0), ChronoUnit.SECONDS);
            return time != null ? (Object) ((Long) time + nanos / 1_000) : otherwise.read(step, wire);
        };
    }

    /** Returns the reader of an undeclared field, which only validates the value. */
    private FieldReader skipper(FieldDescriptor field) {
        Reader value = switch (field.getType()) {
            case MESSAGE -> (step, wire) -> tokens(field.getMessageType(), wire);
            case STRING -> (step, wire) -> in.text(WireFields.enter(wire, in));
            default -> (step, wire) -> null;
        };
        return (step, message) -> {
            require(!undeclared.keepsValues());
            for (long each : message.values(field.getIndex())) {
                value.read(step, each);
            }
            return null;
        };
    }

    private JsonParser tokens(Descriptor writer, long wire) throws IOException {
        int length = WireFields.enter(wire, in);
        CodedInputStream bytes = CodedInputStream.newInstance(in.message(), in.position(), length);
        bytes.setRecursionLimit(MAX_TOKENS_DEPTH);
        DynamicMessage value = DynamicMessage.parseFrom(writer, bytes);
        bytes.checkLastTagWas(0);
        return ProtobufValues.tokens(value);
    }

    /** Reads the writer's messages of one type into a struct. */
    private final class Fields {
        private final StructType struct;
        private final FieldNames names;
        private final FieldDescriptor[] writerFields;
        private final int[] places;
        private final WireFields message;

        /** Each reader is planned when it is first needed, because a type may be recursive. */
        private final @Nullable FieldReader[] readers;

        Fields(Descriptor writer, StructType struct) {
            this.struct = struct;
            names = new FieldNames(struct);
            writerFields = writer.getFields().toArray(FieldDescriptor[]::new);
            places = names.fieldsOf(
                    Arrays.stream(writerFields).map(FieldDescriptor::getName).toList());
            message = new WireFields(writer, in);
            readers = new FieldReader[writerFields.length];
        }

        @Nullable
        Object[] read(long wire, int length) throws IOException {
            message.scan(wire);
            @Nullable Object[] values = new Object[length];
            for (int index = 0; index < readers.length; index++) {
                if (places[index] == FieldNames.NONE) {
                    reader(index).read(index, message);
                    undeclared.add(writerFields[index].getName(), null);
                } else {
                    values[places[index]] = reader(index).read(names.name(places[index]), message);
                }
            }
            return values;
        }

        private FieldReader reader(int index) {
            FieldReader reader = readers[index];
            if (reader == null) {
                reader = places[index] == FieldNames.NONE
                        ? skipper(writerFields[index])
                        : field(writerFields[index], struct.fields()[places[index]].dataType());
                readers[index] = reader;
            }
            return reader;
        }
    }
}
