package dev.weir.runtime.decode;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberInput;
import java.util.Arrays;
import org.apache.spark.sql.types.AtomicType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/**
 * A shortcut for the usual message: one object of scalars, with no escapes. Setting up a parser for it would cost more than reading it.
 * It gives exactly what {@link JsonObjectReader} would, and leaves any other message, a broken one too, to that.
 */
final class FlatJson {
    private static final int MOST_FIELDS = 512;
    private static final int LONGEST_NAME = 256;

    private static final Object UNREADABLE = new Object();

    private final FieldNames names;
    private final int width;
    private final Times times;
    private final DataType[] types;
    private final Scalars.@Nullable Parser[] parsers;
    private final JsonScanner scanner = new JsonScanner();

    // The names in the last message, in order, and their fields. The next message nearly always repeats them.
    private final byte[] @Nullable [] lastNames = new byte[MOST_FIELDS][];
    private final int[] lastFields = new int[MOST_FIELDS];

    FlatJson(StructType schema, int width, Scalars scalars) {
        this.names = new FieldNames(schema);
        this.width = width;
        this.times = scalars.times();
        this.types = Arrays.stream(schema.fields()).map(StructField::dataType).toArray(DataType[]::new);
        this.parsers = new Scalars.Parser[types.length];
        for (int field = 0; field < types.length; field++) {
            parsers[field] = types[field] instanceof AtomicType ? scalars.parser(types[field]) : null;
        }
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
            }
        } while (scanner.take(','));
        return anyDeclared && scanner.take('}') && scanner.isAtEnd() ? names.record(values) : null;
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
        DataType type = types[field];
        Scalars.Parser parser = parsers[field];
        if (parser == null || (type instanceof BinaryType && kind != JsonScanner.Kind.STRING)) {
            return UNREADABLE;
        }
        if (type instanceof StringType) {
            return scanner.sharedText();
        }
        Object number = kind.isNumber() ? number(kind, type) : null;
        return number != null ? number : parser.parse(scanner.text());
    }

    /** Null if the number has to be read from its text. */
    private @Nullable Object number(JsonScanner.Kind kind, DataType type) {
        if (type instanceof DoubleType) {
            return Numbers.floating(NumberInput.parseDouble(scanner.text(), true), type);
        }
        if (kind == JsonScanner.Kind.LONG_NUMBER) {
            return null;
        }
        if (type instanceof DecimalType decimal) {
            return Numbers.smallDecimal(scanner.digits(), scanner.scale(), decimal);
        }
        if (scanner.scale() > 0) {
            return null;
        }
        if (type instanceof TimestampType) {
            return times.isCount(scanner.digits()) ? times.timestamp(scanner.digits()) : null;
        }
        return Scalars.isInteger(type) ? Numbers.integer(scanner.digits(), type) : null;
    }
}
