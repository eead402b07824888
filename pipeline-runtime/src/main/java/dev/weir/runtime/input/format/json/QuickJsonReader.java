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
 * A shortcut for the usual message: one object, whose values have the shapes that are declared. Setting up a parser for it would cost more
 * than reading it. It gives exactly what {@link JsonObjectReader} would, and leaves any other message, a broken one too, to that.
 */
final class QuickJsonReader {
    private static final int MAX_FIELDS = 512;
    private static final Object UNREADABLE = new Object();

    private final JsonScanner scanner = new JsonScanner();
    private final Times times;
    private final Undeclared undeclared;
    private final Fields record;
    private final int width;

    private interface Reader {
        /** Spark's internal value, null, a mismatch or {@link #UNREADABLE}. The step leads to the value from what holds it. */
        @Nullable
        Object read(Object step);
    }

    private interface Content {
        /** From behind the opening bracket to behind the closing one. */
        Object read();
    }

    /** A name as a message spells it, quotes included, and its field. */
    private static final class Name {
        private final byte[] spelling;
        private final String text;
        private final int field;

        Name(byte[] spelling, String text, int field) {
            this.spelling = spelling;
            this.text = text;
            this.field = field;
        }
    }

    QuickJsonReader(StructType schema, int width, Times times, Undeclared undeclared) {
        this.times = times;
        this.undeclared = undeclared;
        this.width = width;
        this.record = new Fields(schema);
    }

    /** Null if the message, which must be valid UTF-8, is not of this form. Text in the result shares its bytes. */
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

        /** Those of the last object, in order. The next one nearly always repeats them. */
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
                if (name.field == FieldNames.NONE ? !passOver(name.text) : values[name.field] == UNREADABLE) {
                    return -1;
                }
            }
            return declared;
        }

        private @Nullable Name name(int place) {
            if (place < lastNames.size() && scanner.take(lastNames.get(place).spelling)) {
                return lastNames.get(place);
            }
            if (place == MAX_FIELDS || !scanner.name()) {
                return null;
            }
            String text = scanner.text();
            var name = new Name(scanner.spelling(), text, names.exact(text));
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

        /** The parser respells what it keeps, and a record's {@code schema} and {@code payload} may be Kafka Connect's. */
        private boolean passOver(String name) {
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
