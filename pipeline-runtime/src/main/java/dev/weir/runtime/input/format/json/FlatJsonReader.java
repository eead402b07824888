package dev.weir.runtime.input.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Undeclared;
import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.format.value.ScalarReader;
import dev.weir.runtime.input.format.value.Times;
import java.util.Arrays;
import org.apache.spark.sql.types.AtomicType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A shortcut for the usual message: one object of scalars, with no escapes. Setting up a parser for it would cost more than reading it.
 * It gives exactly what {@link JsonObjectReader} would, and leaves any other message, a broken one too, to that.
 */
final class FlatJsonReader {
    private static final int MOST_FIELDS = 512;
    private static final int LONGEST_NAME = 256;

    private static final Object UNREADABLE = new Object();

    private final FieldNames names;
    private final int width;
    private final Undeclared undeclared;
    /** Null for a nested field. */
    private final @Nullable ScalarReader[] readers;

    private final JsonScanner scanner = new JsonScanner();

    // The names in the last message, in order, and their fields. The next message nearly always repeats them.
    private final byte[] @Nullable [] lastNames = new byte[MOST_FIELDS][];
    private final int[] lastFields = new int[MOST_FIELDS];
    private final String[] lastTexts = new String[MOST_FIELDS];

    FlatJsonReader(StructType schema, int width, Times times, Undeclared undeclared) {
        this.undeclared = undeclared;
        this.names = new FieldNames(schema);
        this.width = width;
        this.readers = Arrays.stream(schema.fields())
                .map(StructField::dataType)
                .map(type -> type instanceof AtomicType ? new ScalarReader(type, times) : null)
                .toArray(ScalarReader[]::new);
    }

    /** Null if the message, which must be valid UTF-8, is not of this form. Text in the result shares its bytes. */
    @Nullable
    Decoded read(byte[] message) {
        scanner.start(message);
        if (!scanner.take('{')) {
            return null;
        }
        @Nullable Object[] values = new Object[width];
        boolean anyDeclared = false;
        int place = 0;
        undeclared.begin();
        do {
            if (place == MOST_FIELDS || !name(place) || !scanner.take(':')) {
                return null;
            }
            int field = lastFields[place++];
            Object value = value(field);
            if (value == UNREADABLE) {
                return null;
            }
            if (field != FieldNames.NONE) {
                values[field] = value;
                anyDeclared = true;
            } else {
                undeclared.add(lastTexts[place - 1], undeclared.keepsValues() ? scanner.json() : null);
            }
        } while (scanner.take(','));
        return anyDeclared && scanner.take('}') && scanner.isAtEnd() ? undeclared.end(names.record(values)) : null;
    }

    private boolean name(int place) {
        byte[] expected = lastNames[place];
        if (expected != null && scanner.take(expected)) {
            return true;
        }
        if (scanner.scalar() != JsonScanner.Kind.STRING || scanner.length() > LONGEST_NAME) {
            return false;
        }
        String name = scanner.text();
        int field = names.exact(name);
        if (field == FieldNames.NONE && names.byCase(name) != FieldNames.NONE) {
            return false;
        }
        lastNames[place] = ('"' + name + '"').getBytes(UTF_8);
        lastFields[place] = field;
        lastTexts[place] = name;
        return true;
    }

    private @Nullable Object value(int field) {
        JsonScanner.Kind kind = scanner.scalar();
        if (kind == JsonScanner.Kind.OTHER) {
            return UNREADABLE;
        }
        if (field == FieldNames.NONE || kind == JsonScanner.Kind.NULL) {
            return null;
        }
        ScalarReader reader = readers[field];
        return reader == null ? UNREADABLE : reader.read(scanner);
    }
}
