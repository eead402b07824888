package dev.weir.runtime.output.encoding;

import com.google.common.collect.Range;
import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.DynamicMessage;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.format.definition.WellKnown;
import dev.weir.runtime.output.fit.Coercion;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.ScalarCoercions;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.Map;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.Decimal;

/** Converts the values of one column to those of a scalar field, an enum or a well-known type. */
record ProtobufScalars(Scalars scalars, DataType given, String column) {
    /** The years that Protobuf's Timestamp and Date can have. */
    private static final Range<Instant> YEARS =
            Range.closedOpen(Instant.parse("0001-01-01T00:00:00Z"), Instant.parse("+10000-01-01T00:00:00Z"));

    /** Throws an {@link UnfitException} if no value of the column can be written. */
    Conversion to(FieldDescriptor field) {
        String stored = switch (field.getJavaType()) {
            case MESSAGE -> field.getMessageType().getFullName();
            case ENUM -> field.getEnumType().getFullName();
            default -> field.getType().name().toLowerCase(Locale.ROOT);
        };
        Conversion conversion = conversion(field, stored);
        return value -> {
            try {
                return conversion.apply(value);
            } catch (CoercionException e) {
                throw Scalars.inColumn(column, stored, e);
            }
        };
    }

    private Conversion conversion(FieldDescriptor field, String stored) {
        return switch (field.getType()) {
            case BOOL -> as(DataTypes.BooleanType, stored, Conversion.NONE);
            case INT32, SINT32, SFIXED32 -> as(DataTypes.IntegerType, stored, Conversion.NONE);
            case INT64, SINT64, SFIXED64 -> as(DataTypes.LongType, stored, Conversion.NONE);
            case UINT32, FIXED32 ->
                as(
                        DataTypes.createDecimalType(20, 0),
                        stored,
                        value -> unsigned(value, Integer.SIZE).intValue());
            case UINT64, FIXED64 ->
                as(
                        DataTypes.createDecimalType(20, 0),
                        stored,
                        value -> unsigned(value, Long.SIZE).longValue());
            case FLOAT -> as(DataTypes.FloatType, stored, Conversion.NONE);
            case DOUBLE -> as(DataTypes.DoubleType, stored, Conversion.NONE);
            case STRING -> as(DataTypes.StringType, stored, Object::toString);
            case BYTES -> as(DataTypes.BinaryType, stored, value -> ByteString.copyFrom((byte[]) value));
            case ENUM -> as(DataTypes.StringType, stored, name -> symbol(field.getEnumType(), name));
            case MESSAGE, GROUP -> wellKnown(field.getMessageType(), stored);
        };
    }

    private Conversion as(DataType type, String stored, Conversion then) {
        return Conversion.chain(scalars.to(type, given, column, stored), then);
    }

    private static BigInteger unsigned(Object value, int bits) throws CoercionException {
        BigInteger number = ((Decimal) value).toJavaBigInteger();
        if (number.signum() < 0 || number.bitLength() > bits) {
            throw CoercionException.of(number, "is out of range");
        }
        return number;
    }

    private static Object symbol(EnumDescriptor type, Object name) throws CoercionException {
        EnumValueDescriptor value = type.findValueByName(name.toString());
        if (value == null) {
            throw CoercionException.of(name, "is not a value of the enum");
        }
        return value;
    }

    private Conversion wellKnown(Descriptor type, String stored) {
        return switch (WellKnown.of(type)) {
            case TIMESTAMP ->
                as(DataTypes.TimestampType, stored, micros -> {
                    Instant time = inRange(Micros.toInstant((Long) micros));
                    return message(type, Map.of("seconds", time.getEpochSecond(), "nanos", time.getNano()));
                });
            case DATE ->
                as(DataTypes.DateType, stored, days -> {
                    LocalDate date = LocalDate.ofInstant(
                            inRange(Instant.EPOCH.plus((Integer) days, ChronoUnit.DAYS)), ZoneOffset.UTC);
                    return message(
                            type,
                            Map.of("year", date.getYear(), "month", date.getMonthValue(), "day", date.getDayOfMonth()));
                });
            case TIME_OF_DAY ->
                as(DataTypes.StringType, stored, text -> {
                    LocalTime time = Scalars.timeOfDay(text);
                    return message(
                            type,
                            Map.of(
                                    "hours",
                                    time.getHour(),
                                    "minutes",
                                    time.getMinute(),
                                    "seconds",
                                    time.getSecond(),
                                    "nanos",
                                    time.getNano()));
                });
            case DURATION -> duration(type, stored);
            case DECIMAL -> decimal(type, stored);
            case WRAPPER ->
                Conversion.chain(
                        conversion(type.getFields().get(0), stored),
                        value -> message(type, Map.of(type.getFields().get(0).getName(), value)));
            case JSON, NONE -> throw UnfitException.ofTypes(column, given, stored);
        };
    }

    private static Instant inRange(Instant time) throws CoercionException {
        if (!YEARS.contains(time)) {
            throw CoercionException.of(time, "is not within the years 1 to 9999");
        }
        return time;
    }

    /** The seconds and the nanoseconds have the same sign. */
    private Conversion duration(Descriptor type, String stored) {
        Conversion duration = given instanceof DayTimeIntervalType
                ? micros -> Duration.of((Long) micros, ChronoUnit.MICROS)
                : as(DataTypes.StringType, stored, text -> {
                    try {
                        return Duration.parse(text.toString());
                    } catch (DateTimeException e) {
                        throw CoercionException.of(text, "is not a duration such as PT1.5S");
                    }
                });
        return Conversion.chain(duration, value -> {
            Duration length = ((Duration) value).abs();
            int sign = ((Duration) value).isNegative() ? -1 : 1;
            return message(type, Map.of("seconds", sign * length.getSeconds(), "nanos", sign * length.getNano()));
        });
    }

    private Conversion decimal(Descriptor type, String stored) {
        if (!(new ScalarCoercions(scalars.zone(), scalars.ofKeys()).toBigDecimal(given, false)
                instanceof Coercion.Checked exact)) {
            throw UnfitException.ofTypes(column, given, stored);
        }
        return Conversion.chain(exact.conversion(), value -> {
            var number = (BigDecimal) value;
            return message(
                    type,
                    Map.of(
                            "value",
                            ByteString.copyFrom(number.unscaledValue().toByteArray()),
                            "scale",
                            number.scale(),
                            "precision",
                            number.precision()));
        });
    }

    /** Sets those of the parts that the type has. */
    private static DynamicMessage message(Descriptor type, Map<String, Object> parts) {
        DynamicMessage.Builder message = DynamicMessage.newBuilder(type);
        type.getFields().stream()
                .filter(field -> parts.containsKey(field.getName()))
                .forEach(field -> message.setField(field, parts.get(field.getName())));
        return message.buildPartial();
    }
}
