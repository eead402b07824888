package dev.weir.runtime.output.encoding;

import com.google.common.primitives.Bytes;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.OneofDescriptor;
import com.google.protobuf.DynamicMessage;
import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;

/** Writes rows as messages of one Protobuf type. A null is written only where a reader can tell it from a zero or an empty list. */
final class ProtobufEncoder implements RowEncoder {
    private final byte[] frame;
    private final Scalars scalars;
    private final Conversion root;

    private interface Setter {
        void set(DynamicMessage.Builder message, InternalRow row) throws CoercionException;
    }

    ProtobufEncoder(Descriptor type, int id, StructType columns, Collection<String> writtenElsewhere, Scalars scalars) {
        this.frame = frameOf(id, type);
        this.scalars = scalars;
        this.root = message(columns, type, "", writtenElsewhere);
    }

    /** The id is followed by the indexes that lead to the type, and their count. A lone zero stands for the file's first type. */
    private static byte[] frameOf(int id, Descriptor type) {
        List<Integer> indexes = new ArrayList<>();
        for (Descriptor level = type; level != null; level = level.getContainingType()) {
            indexes.add(0, level.getIndex());
        }
        if (!indexes.equals(List.of(0))) {
            indexes.add(0, indexes.size());
        }
        var bytes = new ByteArrayOutputStream();
        bytes.writeBytes(SchemaId.frameOf(id));
        CodedOutputStream out = CodedOutputStream.newInstance(bytes);
        indexes.forEach(index -> Uncheck.run(() -> out.writeSInt32NoTag(index)));
        Uncheck.run(out::flush);
        return bytes.toByteArray();
    }

    @Override
    public byte[] encode(InternalRow row) throws CoercionException {
        return Bytes.concat(frame, ((DynamicMessage) root.apply(row)).toByteArray());
    }

    private Conversion message(StructType given, Descriptor type, String path, Collection<String> writtenElsewhere) {
        List<FieldDescriptor> fields = type.getFields();
        int[] sources = FieldMatch.of(
                path, given, fields.stream().map(FieldDescriptor::getName).toList(), writtenElsewhere);
        List<Setter> setters = new ArrayList<>();
        for (FieldDescriptor field : fields) {
            int source = sources[field.getIndex()];
            if (source >= 0) {
                setters.add(
                        setter(field, source, given.fields()[source].dataType(), path + given.fieldNames()[source]));
            } else if (field.isRequired()) {
                throw UnfitException.ofMissingColumn(path + field.getName());
            }
        }
        return row -> {
            DynamicMessage.Builder message = DynamicMessage.newBuilder(type);
            for (Setter setter : setters) {
                setter.set(message, (InternalRow) row);
            }
            return message.buildPartial();
        };
    }

    private Setter setter(FieldDescriptor field, int source, DataType given, String column) {
        Conversion value = field.isMapField()
                ? map(given, field, column)
                : field.isRepeated() ? list(given, field, column) : single(given, field, column, scalars);
        boolean takesNull = field.hasPresence() && !field.isRequired() && !field.hasDefaultValue();
        OneofDescriptor choice = field.getRealContainingOneof();
        return (message, row) -> {
            if (row.isNullAt(source)) {
                if (!takesNull) {
                    throw new CoercionException(
                            "column " + column + " holds a null, which its field would read back as a value; "
                                    + (field.isRepeated() ? "" : "make the field optional, or ")
                                    + "use coalesce() in spec.transform");
                }
            } else if (choice != null && message.hasOneof(choice)) {
                throw new CoercionException(
                        "column " + column + " has a value, and so has another of the oneof " + choice.getName());
            } else {
                message.setField(field, value.apply(row.get(source, given)));
            }
        };
    }

    private Conversion list(DataType given, FieldDescriptor field, String column) {
        if (!(given instanceof ArrayType array)) {
            throw UnfitException.ofTypes(column, given, "a repeated field");
        }
        Conversion element = single(array.elementType(), field, column, scalars);
        return value -> each((ArrayData) value, array.elementType(), element, column);
    }

    private Conversion map(DataType given, FieldDescriptor field, String column) {
        if (!(given instanceof MapType map)) {
            throw UnfitException.ofTypes(column, given, "a map");
        }
        Descriptor entry = field.getMessageType();
        Conversion key = single(map.keyType(), entry.getFields().get(0), column, new Scalars(scalars.zone(), true));
        Conversion value = single(map.valueType(), entry.getFields().get(1), column, scalars);
        return whole -> {
            List<Object> keys = each(((MapData) whole).keyArray(), map.keyType(), key, column);
            List<Object> values = each(((MapData) whole).valueArray(), map.valueType(), value, column);
            return IntStream.range(0, keys.size())
                    .mapToObj(index -> DynamicMessage.newBuilder(entry)
                            .setField(entry.getFields().get(0), keys.get(index))
                            .setField(entry.getFields().get(1), values.get(index))
                            .buildPartial())
                    .toList();
        };
    }

    private static List<Object> each(ArrayData elements, DataType type, Conversion element, String column)
            throws CoercionException {
        List<Object> values = new ArrayList<>(elements.numElements());
        for (int index = 0; index < elements.numElements(); index++) {
            if (elements.isNullAt(index)) {
                throw new CoercionException(
                        "column " + column + " holds a null among its elements, which Protobuf cannot write");
            }
            values.add(element.apply(elements.get(index, type)));
        }
        return values;
    }

    private Conversion single(DataType given, FieldDescriptor field, String column, Scalars rules) {
        return given instanceof StructType struct && field.getJavaType() == FieldDescriptor.JavaType.MESSAGE
                ? message(struct, field.getMessageType(), column + ".", List.of())
                : new ProtobufScalars(rules, given, column).to(field);
    }
}
