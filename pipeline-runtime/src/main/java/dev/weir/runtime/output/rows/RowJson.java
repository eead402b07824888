package dev.weir.runtime.output.rows;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.SerializableString;
import com.fasterxml.jackson.core.io.SerializedString;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.core.util.ByteArrayBuilder;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.common.time.TimestampEncoder;
import dev.weir.runtime.spark.row.Utf8;
import dev.weir.runtime.spark.row.ValueCast;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneRules;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** Renders rows as JSON objects, as Spark's {@code to_json} would: every column, decimals digit for digit, and times to the microsecond. */
public final class RowJson {
    private static final JsonFactory JSON = new JsonFactoryBuilder()
            .rootValueSeparator((SerializableString) null)
            .enable(JsonWriteFeature.COMBINE_UNICODE_SURROGATES_IN_UTF8)
            .build();

    private final ByteArrayBuilder bytes = new ByteArrayBuilder();
    private final JsonGenerator json;
    private final String timeZone;
    private final boolean escapesInvalidText;
    private final Value whole;
    private final GenericInternalRow wrapper = new GenericInternalRow(1);

    private interface Value {
        void write(SpecializedGetters holder, int index) throws IOException;
    }

    public RowJson(StructType schema, String timeZone) {
        this(schema, timeZone, false);
    }

    private RowJson(DataType type, String timeZone, boolean escapesInvalidText) {
        this.timeZone = timeZone;
        this.escapesInvalidText = escapesInvalidText;
        json = Uncheck.get(() -> JSON.createGenerator(bytes));
        whole = writer(type);
    }

    /** Writes text that is not UTF-8 in Base64, so that a dead letter loses none of its bytes. */
    public static RowJson ofAnyText(StructType schema, String timeZone) {
        return new RowJson(schema, timeZone, true);
    }

    /** Gives the JSON of a single value. */
    public static Function<Object, String> ofValue(DataType type, String timeZone) {
        var json = new RowJson(type, timeZone, false);
        return value -> new String(json.bytesOf(value), UTF_8);
    }

    /** Leaves out any fields that the row has beyond the schema's. */
    public String render(InternalRow row) {
        return new String(bytesOf(row), UTF_8);
    }

    /** As {@link #render}, for a row whose text is known to be valid. */
    public byte[] renderBytes(InternalRow row) {
        return bytesOf(row);
    }

    private byte[] bytesOf(Object value) {
        try {
            bytes.reset();
            wrapper.update(0, value);
            write(whole, wrapper, 0);
            json.flush();
            return bytes.toByteArray();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void write(Value value, SpecializedGetters holder, int index) throws IOException {
        if (holder.isNullAt(index)) {
            json.writeNull();
        } else {
            value.write(holder, index);
        }
    }

    private Value writer(DataType type) {
        if (type instanceof StructType struct) {
            return struct(struct);
        }
        if (type instanceof ArrayType array) {
            return array(writer(array.elementType()));
        }
        if (type instanceof MapType map) {
            return map(map);
        }
        if (type instanceof DecimalType decimal) {
            return (holder, index) -> json.writeNumber(holder.getDecimal(index, decimal.precision(), decimal.scale())
                    .toJavaBigDecimal());
        }
        return switch (type.typeName()) {
            case "boolean" -> (holder, index) -> json.writeBoolean(holder.getBoolean(index));
            case "byte" -> (holder, index) -> json.writeNumber(holder.getByte(index));
            case "short" -> (holder, index) -> json.writeNumber(holder.getShort(index));
            case "integer" -> (holder, index) -> json.writeNumber(holder.getInt(index));
            case "long" -> (holder, index) -> json.writeNumber(holder.getLong(index));
            case "float" -> (holder, index) -> json.writeNumber(holder.getFloat(index));
            case "double" -> (holder, index) -> json.writeNumber(holder.getDouble(index));
            case "binary" -> (holder, index) -> json.writeBinary(holder.getBinary(index));
            case "string" -> (holder, index) -> writeText(text(holder.getUTF8String(index)));
            case "date" ->
                (holder, index) -> json.writeString(
                        LocalDate.ofEpochDay(holder.getInt(index)).toString());
            case "timestamp" -> timestamp();
            case "timestamp_ntz" -> wallClock();
            default -> interval(type);
        };
    }

    private Value struct(StructType type) {
        SerializedString[] names =
                Arrays.stream(type.fieldNames()).map(SerializedString::new).toArray(SerializedString[]::new);
        Value[] fields = Arrays.stream(type.fields())
                .map(field -> writer(field.dataType()))
                .toArray(Value[]::new);
        return (holder, index) -> {
            InternalRow row = holder.getStruct(index, fields.length);
            json.writeStartObject();
            for (int field = 0; field < fields.length; field++) {
                json.writeFieldName(names[field]);
                write(fields[field], row, field);
            }
            json.writeEndObject();
        };
    }

    private Value array(Value element) {
        return (holder, index) -> {
            ArrayData elements = holder.getArray(index);
            json.writeStartArray();
            for (int at = 0; at < elements.numElements(); at++) {
                write(element, elements, at);
            }
            json.writeEndArray();
        };
    }

    private Value map(MapType type) {
        Function<Object, String> key = key(type.keyType());
        Value value = writer(type.valueType());
        return (holder, index) -> {
            MapData entries = holder.getMap(index);
            ArrayData keys = entries.keyArray();
            ArrayData values = entries.valueArray();
            json.writeStartObject();
            for (int at = 0; at < keys.numElements(); at++) {
                json.writeFieldName(key.apply(keys.get(at, type.keyType())));
                write(value, values, at);
            }
            json.writeEndObject();
        };
    }

    /** Formats a map key like a value of its type. Spark would write a date key as a count of days, and an array key as its address. */
    private Function<Object, String> key(DataType type) {
        if (type instanceof StringType) {
            return key -> text((UTF8String) key).toString();
        }
        return type instanceof NumericType || type instanceof BooleanType
                ? Object::toString
                : ofValue(type, timeZone).andThen(quoted -> quoted.replaceAll("^\"|\"$", ""));
    }

    private UTF8String text(UTF8String text) {
        return !escapesInvalidText || Utf8.isValid(text)
                ? text
                : UTF8String.fromBytes(Base64.getEncoder().encode(text.getBytes()));
    }

    private void writeText(UTF8String text) throws IOException {
        ByteBuffer shared = text.getByteBuffer();
        json.writeUTF8String(shared.array(), shared.arrayOffset() + shared.position(), shared.remaining());
    }

    private Value timestamp() {
        var times = new TimestampEncoder();
        ZoneRules zone = ZoneId.of(timeZone).getRules();
        Map<ZoneOffset, byte[]> ids = new HashMap<>();
        return (holder, index) -> {
            long micros = holder.getLong(index);
            ZoneOffset offset = zone.getOffset(Micros.toInstant(micros));
            byte[] id = ids.computeIfAbsent(offset, first -> first.getId().getBytes(US_ASCII));
            byte[] time = times.encode(micros, offset.getTotalSeconds(), id.length);
            System.arraycopy(id, 0, time, time.length - id.length, id.length);
            json.writeRawUTF8String(time, 0, time.length);
        };
    }

    private Value wallClock() {
        var times = new TimestampEncoder();
        return (holder, index) -> {
            byte[] time = times.encode(holder.getLong(index), 0, 0);
            json.writeRawUTF8String(time, 0, time.length);
        };
    }

    private Value interval(DataType type) {
        ValueCast text = ValueCast.toText(type, ZoneOffset.UTC);
        return (holder, index) -> writeText((UTF8String) requireNonNull(text.apply(holder.get(index, type))));
    }
}
