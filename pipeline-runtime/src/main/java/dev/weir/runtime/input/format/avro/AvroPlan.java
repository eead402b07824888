package dev.weir.runtime.input.format.avro;

import static dev.weir.runtime.input.format.decoder.WireCursor.require;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.decoder.WireCursor;
import dev.weir.runtime.input.format.json.JsonValues;
import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.format.value.LogicalValue;
import dev.weir.runtime.input.format.value.NestedValues;
import dev.weir.runtime.input.format.value.PrimitiveValue;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;
import org.apache.commons.io.function.IORunnable;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** The shortcut for one writer schema, which reads datums into the declared fields. Only values of rare types go through {@link AvroDatum}'s tokens. */
final class AvroPlan {
    /** The limit for one value that goes through tokens. It is too low for such a value to exceed the limit on nesting. */
    private static final int MAX_TOKEN_VALUES = 400;

    private static final int MAX_INT_LENGTH = 5;

    private final WireCursor in = new WireCursor();
    private final JsonValues json;
    private final Undeclared undeclared;
    private final @Nullable Fields record;
    private final int width;
    private long valuesLeft;

    private interface Reader {
        /** Returns Spark's internal value, null or a mismatch. The step is the value's name, index or key. */
        @Nullable
        Object read(Object step) throws IOException;
    }

    AvroPlan(Schema writer, StructType declared, int width, JsonValues json) {
        this.json = json;
        this.undeclared = json.undeclared();
        this.width = width;
        this.record = isRecord(writer) ? new Fields(writer, declared) : null;
    }

    /** Throws unless the rest of the message is exactly one datum that the plan can read. */
    Decoded read(byte[] message, int start) throws IOException {
        require(record != null && record.anyDeclared);
        Fields fields = requireNonNull(record);
        in.start(message, start);
        // The general reader counts a union's value twice, so half its limit is safe here.
        valuesLeft = AvroDatum.MAX_VALUES / 2;
        undeclared.begin();
        @Nullable Object[] values = fields.read(width);
        require(in.remaining() == 0);
        return undeclared.end(fields.names.record(values));
    }

    private static boolean isRecord(Schema schema) {
        return schema.getType() == Schema.Type.RECORD && !AvroLogicalTypes.isVariableDecimal(schema);
    }

    private Reader reader(Schema schema, DataType type) {
        if (schema.getType() == Schema.Type.UNION) {
            return union(schema, branch -> reader(branch, type));
        }
        if (schema.getType() == Schema.Type.NULL) {
            return step -> null;
        }
        if (type instanceof StructType struct && isRecord(schema)) {
            var fields = new Fields(schema, struct);
            return readNested(step -> fields.names.struct(fields.read(struct.size())));
        }
        if (type instanceof ArrayType array && schema.getType() == Schema.Type.ARRAY) {
            return readNested(array(reader(schema.getElementType(), array.elementType())));
        }
        if (type instanceof MapType map && schema.getType() == Schema.Type.MAP) {
            return readNested(map(json.scalarReader(map.keyType()), reader(schema.getValueType(), map.valueType())));
        }
        Reader scalar = DeclaredSchema.isNested(type) ? null : scalar(schema, json.scalarReader(type));
        if (scalar != null) {
            return scalar;
        }
        JsonValues.Reader tokens = json.reader(type);
        return step -> json.readNested(step, tokens, tokens(schema));
    }

    /** A branch is planned when it is first met, because a schema may be recursive. */
    private Reader union(Schema schema, Function<Schema, Reader> plan) {
        @Nullable Reader[] branches = new Reader[schema.getTypes().size()];
        return step -> {
            int index = choice(branches.length);
            Reader branch = branches[index];
            if (branch == null) {
                branch = plan.apply(schema.getTypes().get(index));
                branches[index] = branch;
            }
            return branch.read(step);
        };
    }

    private Reader readNested(Reader content) {
        return step -> {
            undeclared.enter(step);
            Object value = content.read(step);
            undeclared.leave();
            return value;
        };
    }

    private Reader array(Reader reader) {
        return step -> {
            List<@Nullable Object> elements = new ArrayList<>();
            items(() -> elements.add(reader.read(elements.size())));
            return NestedValues.array(elements);
        };
    }

    private Reader map(ScalarReader keys, Reader values) {
        return step -> {
            Map<String, @Nullable Object> entries = new LinkedHashMap<>();
            items(() -> {
                String key = in.text(readLong()).toString();
                entries.put(key, values.read(new Undeclared.MapKey(key)));
            });
            return NestedValues.map(entries, keys);
        };
    }

    private void items(IORunnable item) throws IOException {
        for (long count = readLong(); count != 0; count = readLong()) {
            if (count < 0) {
                readLong();
            }
            count(Math.abs(count));
            for (long remaining = Math.abs(count); remaining > 0; remaining--) {
                item.run();
            }
        }
    }

    /** Returns null if the schema is not a scalar. */
    private @Nullable Reader scalar(Schema schema, ScalarReader scalar) {
        return switch (schema.getType()) {
            case STRING -> step -> scalar.read(new PrimitiveValue.Text(in.text(readLong())));
            case INT, LONG -> integer(schema, scalar);
            case DOUBLE ->
                step -> scalar.read(new PrimitiveValue.Floating(Double.longBitsToDouble(in.littleEndian(Long.BYTES))));
            case FLOAT ->
                step -> scalar.read(
                        PrimitiveValue.Floating.of(Float.intBitsToFloat((int) in.littleEndian(Integer.BYTES))));
            case BOOLEAN -> {
                Object[] values = {
                    scalar.read(new PrimitiveValue.Bool(false)), scalar.read(new PrimitiveValue.Bool(true))
                };
                yield step -> {
                    long value = in.littleEndian(1);
                    require(value < values.length);
                    return values[(int) value];
                };
            }
            case ENUM -> {
                Object[] values =
                        schema.getEnumSymbols().stream().map(scalar::read).toArray();
                yield step -> values[choice(values.length)];
            }
            case BYTES, FIXED -> bytes(schema, scalar);
            default -> null;
        };
    }

    private Reader integer(Schema schema, ScalarReader scalar) {
        boolean small = schema.getType() == Schema.Type.INT;
        if (!schema.hasProps()) {
            return step -> scalar.read(new PrimitiveValue.Integral(small ? readInt() : readLong()));
        }
        ChronoUnit unit = AvroLogicalTypes.unitSince1970(schema);
        return step -> {
            long count = small ? readInt() : readLong();
            Object time = unit == null ? null : scalar.readSince1970(count, unit);
            if (time != null) {
                return time;
            }
            Optional<LogicalValue> logical = AvroLogicalTypes.ofCount(schema, count);
            return logical.isPresent()
                    ? json.read(scalar, logical.get())
                    : scalar.read(new PrimitiveValue.Integral(count));
        };
    }

    private Reader bytes(Schema schema, ScalarReader scalar) {
        boolean fixed = schema.getType() == Schema.Type.FIXED;
        LogicalTypes.Decimal decimal = schema.getLogicalType() instanceof LogicalTypes.Decimal logical ? logical : null;
        return step -> {
            byte[] bytes = in.copy(fixed ? schema.getFixedSize() : readLong());
            Object number = decimal == null || bytes.length == 0 || bytes.length > Long.BYTES
                    ? null
                    : scalar.readDecimal(new BigInteger(bytes).longValue(), decimal.getScale());
            return number != null ? number : json.read(scalar, AvroLogicalTypes.ofBytes(schema, bytes));
        };
    }

    /** Returns the reader of an undeclared field, which validates the value and returns its JSON if that is kept. */
    private Reader skipper(Schema schema) {
        Schema.Type type = schema.getType();
        if (type == Schema.Type.UNION) {
            return union(schema, this::skipper);
        }
        if (undeclared.keepsValues()) {
            return step -> JsonValues.copy(tokens(schema));
        }
        IORunnable value = switch (schema.hasProps() && type != Schema.Type.STRING ? Schema.Type.RECORD : type) {
            case NULL -> () -> {};
            case STRING -> () -> in.text(readLong());
            case INT -> this::readInt;
            case LONG -> this::readLong;
            case DOUBLE -> () -> in.skip(Double.BYTES);
            default -> () -> tokens(schema);
        };
        return step -> {
            value.run();
            return null;
        };
    }

    /** Reads the next value into tokens, and returns a parser at the first. */
    private JsonParser tokens(Schema schema) throws IOException {
        count(MAX_TOKEN_VALUES);
        var rest = new ByteArrayInputStream(in.message(), in.position(), in.remaining());
        JsonParser tokens = AvroDatum.read(schema, rest, MAX_TOKEN_VALUES);
        in.skip(in.remaining() - rest.available());
        tokens.nextToken();
        return tokens;
    }

    private void count(long values) throws IOException {
        require(values >= 0 && values < valuesLeft);
        valuesLeft -= values;
    }

    private int choice(int choices) throws IOException {
        int index = readInt();
        require(index >= 0 && index < choices);
        return index;
    }

    private int readInt() throws IOException {
        int start = in.position();
        long value = readLong();
        require(value == (int) value && in.position() - start <= MAX_INT_LENGTH);
        return (int) value;
    }

    private long readLong() throws IOException {
        return WireCursor.decodeZigZag(in.varint());
    }

    /** Reads the writer's records of one kind into a struct. */
    private final class Fields {
        private final FieldNames names;
        private final String[] writerFields;
        private final int[] places;
        private final Reader[] readers;
        private final boolean anyDeclared;

        Fields(Schema record, StructType struct) {
            names = new FieldNames(struct);
            writerFields = record.getFields().stream().map(Schema.Field::name).toArray(String[]::new);
            places = names.fieldsOf(List.of(writerFields));
            anyDeclared = Arrays.stream(places).anyMatch(place -> place != FieldNames.NONE);
            readers = record.getFields().stream()
                    .map(field -> places[field.pos()] == FieldNames.NONE
                            ? skipper(field.schema())
                            : reader(field.schema(), struct.fields()[places[field.pos()]].dataType()))
                    .toArray(Reader[]::new);
        }

        @Nullable
        Object[] read(int length) throws IOException {
            count(readers.length);
            @Nullable Object[] values = new Object[length];
            for (int index = 0; index < readers.length; index++) {
                if (places[index] == FieldNames.NONE) {
                    undeclared.add(writerFields[index], (String) readers[index].read(writerFields[index]));
                } else {
                    values[places[index]] = readers[index].read(names.name(places[index]));
                }
            }
            return values;
        }
    }
}
