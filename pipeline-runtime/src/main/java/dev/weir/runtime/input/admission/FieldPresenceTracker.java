package dev.weir.runtime.input.admission;

import static java.util.stream.Collectors.toMap;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.weir.runtime.input.format.decoder.Undeclared;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Tracks which declared fields, nested ones too, have values in one slice. It looks only at the first element of an array. */
public final class FieldPresenceTracker {
    private final List<Field> all = new ArrayList<>();
    private final Field[] top;
    private long records;
    private List<String> undeclaredAtFirst = List.of();

    /** In which records a field had a value. */
    public enum Presence {
        NEVER,
        ALWAYS,
        /** In every record up to some point, and in none after it. */
        @JsonProperty("UNTIL_LATELY") // As checkpoints store it.
        DISAPPEARED,
        SOMETIMES
    }

    /**
     * Which fields the records of one slice had.
     *
     * @param fields by their dotted names; empty if there was no record
     * @param undeclaredAtFirst the fields of the first record that the schema lacks
     */
    public record Census(Map<String, Presence> fields, List<String> undeclaredAtFirst) implements Serializable {}

    private static final class Field {
        private final String name;
        private final DataType type;
        private Field[] parts = {};
        private long count;
        private long last;

        Field(String name, DataType type) {
            this.name = name;
            this.type = type;
        }
    }

    FieldPresenceTracker(StructType declared) {
        top = fieldsOf(declared, "");
    }

    private Field[] fieldsOf(StructType struct, String prefix) {
        return Arrays.stream(struct.fields())
                .map(declared -> {
                    var field = new Field(prefix + declared.name(), declared.dataType());
                    all.add(field);
                    if ((field.type instanceof ArrayType array ? array.elementType() : field.type)
                            instanceof StructType nested) {
                        field.parts = fieldsOf(nested, field.name + ".");
                    }
                    return field;
                })
                .toArray(Field[]::new);
    }

    void add(@Nullable Object[] record, Undeclared undeclared) {
        if (records++ == 0) {
            undeclaredAtFirst = undeclared.namesOfFirstRecord();
        }
        countValues(top, record);
    }

    private void countValues(Field[] fields, @Nullable Object[] values) {
        for (int index = 0; index < fields.length; index++) {
            Field field = fields[index];
            Object value = values[index];
            if (value != null) {
                field.count++;
                field.last = records;
                if (field.parts.length > 0 && firstOf(value) instanceof GenericInternalRow struct) {
                    countValues(field.parts, struct.values());
                }
            }
        }
    }

    private static @Nullable Object firstOf(Object value) {
        return value instanceof GenericArrayData array && array.numElements() > 0 ? array.array()[0] : value;
    }

    Census census() {
        return new Census(
                records == 0
                        ? Map.of()
                        : all.stream().collect(toMap(field -> field.name, this::presenceOf, (one, duplicate) -> one)),
                undeclaredAtFirst);
    }

    private Presence presenceOf(Field field) {
        if (field.count == 0 || field.count == records) {
            return field.count == 0 ? Presence.NEVER : Presence.ALWAYS;
        }
        return field.count == field.last ? Presence.DISAPPEARED : Presence.SOMETIMES;
    }
}
