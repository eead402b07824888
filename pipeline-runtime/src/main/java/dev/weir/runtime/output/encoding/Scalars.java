package dev.weir.runtime.output.encoding;

import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.ScalarCoercions;
import dev.weir.runtime.output.rows.RowJson;
import java.io.Serializable;
import java.time.DateTimeException;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.UUID;
import java.util.function.Function;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.unsafe.types.UTF8String;

/** The exact conversions that the encoders share. */
record Scalars(ZoneId zone, boolean ofKeys) implements Serializable {
    /** The conversion to a type of Spark's, or an {@link UnfitException}. {@code stored} names the type as the schema does. */
    Conversion to(DataType wanted, DataType given, String column, String stored) {
        if (wanted instanceof StringType
                && (given instanceof TimestampType
                        || given instanceof TimestampNTZType
                        || (ofKeys && given instanceof BinaryType))) {
            // As in JSON: a time has its offset, and bytes that must be text, as a map's keys must, are in Base64.
            Function<Object, String> json = RowJson.ofValue(given, zone.getId());
            return value -> UTF8String.fromString(json.apply(value).replace("\"", ""));
        }
        // Neither would be read back as the value that it was.
        boolean changesMeaning = !given.equals(wanted)
                && (given instanceof BinaryType || wanted instanceof BinaryType || wanted instanceof BooleanType);
        if (!changesMeaning
                && new ScalarCoercions(zone, ofKeys).between(given, wanted) instanceof Coercion.Checked checked) {
            return checked.conversion();
        }
        throw UnfitException.ofTypes(column, given, stored);
    }

    /** A count of microseconds in a unit of so many nanoseconds. */
    static long inUnit(long micros, long nanosPerUnit, Object shown) throws CoercionException {
        if (nanosPerUnit > 1000 && micros % (nanosPerUnit / 1000) != 0) {
            throw CoercionException.of(
                    shown,
                    "has more digits than the schema keeps; cut them in spec.transform, as with date_trunc('millisecond', ...)");
        }
        try {
            return nanosPerUnit < 1000
                    ? Math.multiplyExact(micros, 1000 / nanosPerUnit)
                    : micros / (nanosPerUnit / 1000);
        } catch (ArithmeticException e) {
            throw CoercionException.of(shown, "is out of range");
        }
    }

    /** Spark has no type for a time of day, which is therefore text. */
    static LocalTime timeOfDay(Object text) throws CoercionException {
        try {
            return LocalTime.parse(text.toString());
        } catch (DateTimeException e) {
            throw CoercionException.of(text, "is not a time of day");
        }
    }

    static UUID uuid(Object text) throws CoercionException {
        if (!text.toString().matches("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}")) {
            throw CoercionException.of(text, "is not a UUID");
        }
        return UUID.fromString(text.toString());
    }

    static CoercionException inColumn(String column, String stored, CoercionException e) {
        return new CoercionException("column " + column + " " + e.why() + " (the schema has " + stored + ")");
    }
}
