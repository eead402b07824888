package dev.weir.runtime.output.fit;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.spark.row.ValueCast;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.unsafe.types.UTF8String;

/** Casts a scalar to text as Spark does, except that distinct values always get distinct texts. */
public final class ValueText {
    private ValueText() {}

    /** The conversion gives a {@link UTF8String}. A time in the hour that repeats when summer time ends gets its offset appended. */
    public static Conversion of(DataType type, ZoneId zone) {
        if (type instanceof TimestampType) {
            Conversion wallClock = cast(type, zone);
            Conversion withOffset = withOffset(zone);
            return micros -> {
                ZonedDateTime time = Micros.toInstant((Long) micros).atZone(zone);
                return (time.withEarlierOffsetAtOverlap().equals(time) ? wallClock : withOffset).apply(micros);
            };
        }
        return cast(type, zone);
    }

    /** Formats a timestamp as local time in the zone, followed by its offset. */
    public static Conversion withOffset(ZoneId zone) {
        Conversion wallClock = cast(DataTypes.TimestampType, zone);
        return micros -> UTF8String.fromString(wallClock.apply(micros)
                + zone.getRules().getOffset(Micros.toInstant((Long) micros)).getId());
    }

    private static Conversion cast(DataType type, ZoneId zone) {
        ValueCast cast = ValueCast.toText(type, zone);
        return value -> requireNonNull(cast.apply(value));
    }
}
