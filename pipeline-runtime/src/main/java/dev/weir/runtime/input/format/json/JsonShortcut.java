package dev.weir.runtime.input.format.json;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.format.value.NestedValues;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.format.value.Times;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A fast path for the usual message: one object whose values have the declared shapes. Setting up Jackson's parser would cost more than
 * reading such a message. It returns exactly what {@link JsonObjectReader} would, and leaves an unusual or broken message to that reader.
 */
final class JsonShortcut {
    private static final int MAX_FIELDS = 512;
    private static final Object UNREADABLE = new Object();

    private final JsonScanner scanner = new JsonScanner();
    private final Times times;
    private final Undeclared undeclared;
    private final Fields record;
    private final int width;

    private interface Reader {
        /** Returns Spark's internal value, null, a mismatch or {@link #UNREADABLE}. The step is the value's name, index or key. */
        @Nullable
        Object read(Object step);
    }

    private interface Content {
        /** Reads from after the opening bracket to after the closing one. */
        Object read();
    }

    /** A name in a message, with its quoted bytes and the index of its field. */
    @SuppressWarnings("ArrayRecordComponent") // Private, and never compared.
    private record Name(byte[] quotedBytes, String text, int field) {}

    JsonShortcut(StructType schema, int width, Times times, Undeclared undeclared) {
        this.times = times;
        this.undeclared = undeclared;
        this.width = width;
        this.record = new Fields(schema);
    }

    /** Returns null for an unusual message. The message must be valid UTF-8, and strings in the result share its bytes. */
    @Nullable
    Decoded read(byte[] message) {
        scanner.start(message);
        undeclared.begin();
        @Nullable Object[] values = new Object[width];
        return scanner.take('{') && record.readInto(values) > 0 && scanner.isAtEnd()
                ? undeclared.end(record.names.record(values))
                : null;
    }

    private Reader reader(DataType type) {
        if (type instanceof StructType struct) {
            return nested('{', new Fields(struct)::struct);
        }
        if (type instanceof ArrayType array) {
            Reader elements = reader(array.elementType());
            return nested('[', () -> array(elements));
        }
        if (type instanceof MapType map) {
            var keys = new ScalarReader(map.keyType(), times);
            Reader values = reader(map.valueType());
            return nested('{', () -> map(keys, values));
        }
        var scalar = new ScalarReader(type, times);
        return step -> switch (scanner.scalar()) {
            case OTHER -> UNREADABLE;
            case NULL -> null;
            default -> scalar.read(scanner);
        };
    }

    private Reader nested(char bracket, Content content) {
        return step -> {
            if (!scanner.take(bracket)) {
                return scanner.scalar() == JsonScanner.Kind.NULL ? null : UNREADABLE;
            }
            undeclared.enter(step);
            Object value = content.read();
            undeclared.leave();
            return value;
        };
    }

    private Object array(Reader reader) {
        List<@Nullable Object> elements = new ArrayList<>();
        for (boolean first = true; !scanner.take(']'); first = false) {
            Object element = first || scanner.take(',') ? reader.read(elements.size()) : UNREADABLE;
            if (element == UNREADABLE) {
                return UNREADABLE;
            }
            elements.add(element);
        }
        return NestedValues.array(elements);
    }

    private Object map(ScalarReader keys, Reader values) {
        Map<String, @Nullable Object> entries = new LinkedHashMap<>();
        for (boolean first = true; !scanner.take('}'); first = false) {
            if (!(first || scanner.take(',')) || !scanner.name()) {
                return UNREADABLE;
            }
            String key = scanner.text();
            Object value = scanner.take(':') ? values.read(new Undeclared.MapKey(key)) : UNREADABLE;
            if (value == UNREADABLE) {
                return UNREADABLE;
            }
            entries.put(key, value);
        }
        return NestedValues.map(entries, keys);
    }

    /** Reads the objects of one struct. */
    private final class Fields {
        private final FieldNames names;
        private final Reader[] readers;

        /** The names of the last object, in order. The next object nearly always repeats them. */
        private final List<Name> lastNames = new ArrayList<>();

        Fields(StructType struct) {
            names = new FieldNames(struct);
            readers = Arrays.stream(struct.fields())
                    .map(field -> reader(field.dataType()))
                    .toArray(Reader[]::new);
        }

        Object struct() {
            @Nullable Object[] values = new Object[readers.length];
            return readInto(values) < 0 ? UNREADABLE : names.struct(values);
        }

        /** Returns how many declared fields there were, or -1 if the object is unreadable. */
        int readInto(@Nullable Object[] values) {
            int declared = 0;
            for (int place = 0; !scanner.take('}'); place++) {
                Name name = place == 0 || scanner.take(',') ? name(place) : null;
                if (name == null || !scanner.take(':')) {
                    return -1;
                }
                if (name.field != FieldNames.NONE) {
                    values[name.field] = readers[name.field].read(name.text);
                    declared++;
                }
                if (name.field == FieldNames.NONE ? !skipUndeclared(name.text) : values[name.field] == UNREADABLE) {
                    return -1;
                }
            }
            return declared;
        }

        private @Nullable Name name(int place) {
            if (place < lastNames.size() && scanner.take(lastNames.get(place).quotedBytes)) {
                return lastNames.get(place);
            }
            if (place == MAX_FIELDS || !scanner.name()) {
                return null;
            }
            String text = scanner.text();
            var name = new Name(scanner.quotedBytes(), text, names.exact(text));
            if (name.field == FieldNames.NONE && names.loosely(text) != FieldNames.NONE) {
                return null;
            }
            if (place < lastNames.size()) {
                lastNames.set(place, name);
            } else {
                lastNames.add(name);
            }
            return name;
        }

        /**
         * Skips an undeclared value. It gives up on a kept value that Jackson would write differently, and on a {@code schema} or
         * {@code payload} that may be Kafka Connect's.
         */
        private boolean skipUndeclared(String name) {
            boolean mustBePlain =
                    undeclared.keepsValues() || (this == record && (name.equals("schema") || name.equals("payload")));
            if (mustBePlain
                    ? scanner.scalar() == JsonScanner.Kind.OTHER || scanner.hasEscapes()
                    : !scanner.skipValue()) {
                return false;
            }
            undeclared.add(name, undeclared.keepsValues() ? scanner.json() : null);
            return true;
        }
    }
}
