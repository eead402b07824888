package dev.weir.runtime.output.encoding;

import dev.weir.runtime.input.format.decoder.SchemaId;
import dev.weir.runtime.output.fit.CoercionException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.apache.avro.JsonProperties;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.EncoderFactory;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Writes rows straight to Avro's bytes, by a plan that is made once for the columns and the schema. */
final class AvroEncoder implements RowEncoder {
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private final BinaryEncoder out = EncoderFactory.get().binaryEncoder(bytes, null);
    private final byte[] frame;
    private final Scalars scalars;
    private final Writer root;

    /** Writes a value that is not null. */
    interface Writer {
        void write(Object value) throws IOException, CoercionException;
    }

    /** The same for a value that may be. */
    private interface Slot {
        void write(@Nullable Object value) throws IOException, CoercionException;
    }

    /** The schema may be that of a plain value, if there is only one column. */
    AvroEncoder(Schema schema, int id, StructType columns, Collection<String> writtenElsewhere, Scalars scalars) {
        this.frame = SchemaId.frameOf(id);
        this.scalars = scalars;
        if (columns.size() == 1
                && AvroSchemas.branchesOf(schema).stream()
                        .noneMatch(branch -> branch.getType() == Schema.Type.RECORD)) {
            StructField only = columns.fields()[0];
            Slot value = slot(only.dataType(), schema, only.name());
            root = row -> value.write(valueOf((InternalRow) row, 0, only.dataType()));
        } else {
            root = schema.getType() == Schema.Type.RECORD
                    ? record(columns, schema, "", writtenElsewhere)
                    : slot(columns, schema, "of all")::write;
        }
    }

    @Override
    public byte[] encode(InternalRow row) throws CoercionException {
        try {
            // A refused row has left its start behind.
            out.flush();
            bytes.reset();
            out.writeFixed(frame);
            root.write(row);
            out.flush();
            return bytes.toByteArray();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static @Nullable Object valueOf(SpecializedGetters holder, int index, DataType type) {
        return holder.isNullAt(index) ? null : holder.get(index, type);
    }

    private Slot slot(DataType given, Schema schema, String column) {
        List<Schema> branches = schema.isUnion() ? schema.getTypes() : List.of(schema);
        int ofNull = branches.stream().map(Schema::getType).toList().indexOf(Schema.Type.NULL);
        Map.Entry<Schema, Writer> chosen = choose(given, schema, column);
        int ofValue = schema.isUnion() ? branches.indexOf(chosen.getKey()) : -1;
        Writer writer = chosen.getValue();
        return value -> {
            if (value == null && ofNull < 0) {
                throw new CoercionException("column " + column + " holds a null, which the schema does not allow");
            }
            if (ofValue >= 0) {
                out.writeIndex(value == null ? ofNull : ofValue);
            }
            if (value != null) {
                writer.write(value);
            }
        };
    }

    /** Of a union's branches, the one with the column's own type goes first, then one of its kind, and then any that can take it. */
    private Map.Entry<Schema, Writer> choose(DataType given, Schema schema, String column) {
        UnfitException first = UnfitException.ofTypes(column, given, "null");
        List<Schema> branches = AvroSchemas.branchesOf(schema).stream()
                .sorted(Comparator.comparingInt(branch -> AvroScalars.distance(given, branch)))
                .toList();
        for (Schema branch : branches) {
            try {
                return Map.entry(branch, writer(given, branch, column));
            } catch (UnfitException e) {
                first = branch.equals(branches.get(0)) ? e : first;
            }
        }
        throw first;
    }

    private Writer writer(DataType given, Schema schema, String column) {
        if (given instanceof StructType struct && schema.getType() == Schema.Type.RECORD) {
            return record(struct, schema, column + ".", List.of());
        }
        if (given instanceof ArrayType array && schema.getType() == Schema.Type.ARRAY) {
            return array(array.elementType(), slot(array.elementType(), schema.getElementType(), column));
        }
        if (given instanceof MapType map && schema.getType() == Schema.Type.MAP) {
            return map(
                    map,
                    new AvroScalars(out, new Scalars(scalars.zone(), true))
                            .writer(map.keyType(), Schema.create(Schema.Type.STRING), column),
                    slot(map.valueType(), schema.getValueType(), column));
        }
        return new AvroScalars(out, scalars).writer(given, schema, column);
    }

    private Writer record(StructType given, Schema schema, String path, Collection<String> writtenElsewhere) {
        List<Schema.Field> fields = schema.getFields();
        int[] sources = FieldMatch.of(
                path, given, fields.stream().map(Schema.Field::name).toList(), writtenElsewhere);
        Writer[] writers = new Writer[sources.length];
        Arrays.setAll(writers, index -> {
            int source = sources[index];
            if (source < 0) {
                byte[] absent = defaultOf(fields.get(index), path);
                return row -> out.writeFixed(absent);
            }
            DataType type = given.fields()[source].dataType();
            Slot slot = slot(type, fields.get(index).schema(), path + given.fieldNames()[source]);
            return row -> slot.write(valueOf((InternalRow) row, source, type));
        });
        return row -> {
            for (Writer field : writers) {
                field.write(row);
            }
        };
    }

    /** The bytes of a field that the output lacks: its default, or else null. */
    private static byte[] defaultOf(Schema.Field field, String path) {
        var encoded = new ByteArrayOutputStream();
        if (!field.hasDefaultValue() && !field.schema().isNullable()) {
            throw UnfitException.ofMissingColumn(path + field.name());
        }
        try {
            boolean isNull = !field.hasDefaultValue() || field.defaultVal() instanceof JsonProperties.Null;
            new GenericDatumWriter<>(field.schema())
                    .write(
                            isNull ? null : GenericData.get().getDefaultValue(field),
                            EncoderFactory.get().directBinaryEncoder(encoded, null));
        } catch (IOException | RuntimeException e) {
            throw UnfitException.ofMissingColumn(path + field.name());
        }
        return encoded.toByteArray();
    }

    private Writer array(DataType type, Slot element) {
        return value -> {
            var elements = (ArrayData) value;
            out.setItemCount(elements.numElements());
            for (int index = 0; index < elements.numElements(); index++) {
                element.write(valueOf(elements, index, type));
            }
            out.writeArrayEnd();
        };
    }

    private Writer map(MapType type, Writer key, Slot entry) {
        return value -> {
            ArrayData keys = ((MapData) value).keyArray();
            ArrayData values = ((MapData) value).valueArray();
            out.setItemCount(keys.numElements());
            for (int index = 0; index < keys.numElements(); index++) {
                key.write(keys.get(index, type.keyType()));
                entry.write(valueOf(values, index, type.valueType()));
            }
            out.writeMapEnd();
        };
    }
}
