package dev.weir.runtime.output.encoding;

import com.google.common.primitives.Bytes;
import dev.weir.runtime.common.time.Micros;
import dev.weir.runtime.input.evolution.Widening;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import java.io.IOException;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryEncoder;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;

/** Writes single values in Avro's primitive, enum, fixed and logical types, and in the times that Debezium names. */
record AvroScalars(BinaryEncoder out, Scalars scalars) {
    private static final long MILLIS = 1_000_000;
    private static final long MICROS = 1000;
    private static final int UUID_BYTES = 16;

    /** A number that counts units of so many nanoseconds. A time of day has the type string. */
    private record Time(DataType type, long unit) {}

    private static final Map<String, Time> TIMES = Map.ofEntries(
            Map.entry("long timestamp-millis", new Time(DataTypes.TimestampType, MILLIS)),
            Map.entry("long timestamp-micros", new Time(DataTypes.TimestampType, MICROS)),
            Map.entry("long timestamp-nanos", new Time(DataTypes.TimestampType, 1)),
            Map.entry("long local-timestamp-millis", new Time(DataTypes.TimestampNTZType, MILLIS)),
            Map.entry("long local-timestamp-micros", new Time(DataTypes.TimestampNTZType, MICROS)),
            Map.entry("long local-timestamp-nanos", new Time(DataTypes.TimestampNTZType, 1)),
            Map.entry("int time-millis", new Time(DataTypes.StringType, MILLIS)),
            Map.entry("long time-micros", new Time(DataTypes.StringType, MICROS)),
            Map.entry("long io.debezium.time.Timestamp", new Time(DataTypes.TimestampNTZType, MILLIS)),
            Map.entry("long io.debezium.time.MicroTimestamp", new Time(DataTypes.TimestampNTZType, MICROS)),
            Map.entry("long io.debezium.time.NanoTimestamp", new Time(DataTypes.TimestampNTZType, 1)),
            Map.entry("int io.debezium.time.Time", new Time(DataTypes.StringType, MILLIS)),
            Map.entry("long io.debezium.time.MicroTime", new Time(DataTypes.StringType, MICROS)));

    private static final Map<Schema.Type, DataType> PLAIN = Map.of(
            Schema.Type.BOOLEAN,
            DataTypes.BooleanType,
            Schema.Type.INT,
            DataTypes.IntegerType,
            Schema.Type.LONG,
            DataTypes.LongType,
            Schema.Type.FLOAT,
            DataTypes.FloatType,
            Schema.Type.DOUBLE,
            DataTypes.DoubleType,
            Schema.Type.STRING,
            DataTypes.StringType,
            Schema.Type.ENUM,
            DataTypes.StringType,
            Schema.Type.BYTES,
            DataTypes.BinaryType,
            Schema.Type.FIXED,
            DataTypes.BinaryType);

    /** The type with its logical one, such as "long timestamp-millis". */
    private static String nameOf(Schema schema) {
        String logical = Optional.ofNullable(schema.getProp("logicalType")).orElse(schema.getProp("connect.name"));
        return schema.getType().getName() + (logical == null ? "" : " " + logical);
    }

    /** The type of Spark's that the schema's values have. Empty for a nested one. */
    static Optional<DataType> typeOf(Schema schema) {
        String name = nameOf(schema);
        if (schema.getLogicalType() instanceof LogicalTypes.Decimal decimal) {
            int precision = Math.min(decimal.getPrecision(), DecimalType.MAX_PRECISION());
            return Optional.of(DataTypes.createDecimalType(precision, Math.min(decimal.getScale(), precision)));
        }
        if (name.equals("int date") || name.equals("int io.debezium.time.Date")) {
            return Optional.of(DataTypes.DateType);
        }
        if (name.equals("fixed uuid")) {
            return Optional.of(DataTypes.StringType);
        }
        return Optional.ofNullable(TIMES.get(name))
                .map(Time::type)
                .or(() -> Optional.ofNullable(PLAIN.get(schema.getType())));
    }

    /** How far a schema is from a column's type. The nearest branch of a union is tried first. */
    static int distance(DataType given, Schema schema) {
        DataType stored = typeOf(schema).orElse(DataTypes.NullType);
        if (stored.equals(given)) {
            return PLAIN.get(schema.getType()) == stored && schema.getType() != Schema.Type.ENUM ? 0 : 1;
        }
        if (Widening.widens(given, stored)) {
            return 2;
        }
        return (stored instanceof NumericType && given instanceof NumericType)
                        || (DeclaredSchema.isNested(given) && stored instanceof NullType)
                ? 3
                : 4;
    }

    /** Throws an {@link UnfitException} if no value of the type can be written. */
    AvroEncoder.Writer writer(DataType given, Schema schema, String column) {
        String stored = nameOf(schema)
                + (schema.getLogicalType() instanceof LogicalTypes.Decimal decimal
                        ? "(" + decimal.getPrecision() + "," + decimal.getScale() + ")"
                        : "");
        Conversion conversion = scalars.to(
                typeOf(schema).orElseThrow(() -> UnfitException.ofTypes(column, given, stored)), given, column, stored);
        AvroEncoder.Writer writer = ofItsOwnType(schema);
        return value -> {
            try {
                writer.write(conversion.apply(value));
            } catch (CoercionException e) {
                throw Scalars.inColumn(column, stored, e);
            }
        };
    }

    private AvroEncoder.Writer ofItsOwnType(Schema schema) {
        Time time = TIMES.get(nameOf(schema));
        if (time != null) {
            return time(time);
        }
        if (schema.getLogicalType() instanceof LogicalTypes.Decimal decimal) {
            return decimal(schema, decimal.getScale());
        }
        if ("uuid".equals(schema.getProp("logicalType")) && typeOf(schema).orElseThrow() instanceof StringType) {
            return uuid(schema);
        }
        return switch (schema.getType()) {
            case BOOLEAN -> value -> out.writeBoolean((Boolean) value);
            case INT -> value -> out.writeInt((Integer) value);
            case LONG -> value -> out.writeLong((Long) value);
            case FLOAT -> value -> out.writeFloat((Float) value);
            case DOUBLE -> value -> out.writeDouble((Double) value);
            case STRING -> value -> out.writeBytes(((UTF8String) value).getBytes());
            case ENUM -> symbol(schema);
            default -> value -> bytes(schema, (byte[]) value);
        };
    }

    private AvroEncoder.Writer time(Time time) {
        if (time.type() instanceof StringType) {
            return text -> {
                long nanos = Scalars.timeOfDay(text).toNanoOfDay();
                if (nanos % time.unit() != 0) {
                    throw CoercionException.rounded(text);
                }
                out.writeLong(nanos / time.unit());
            };
        }
        return micros -> out.writeLong(
                time.unit() == MICROS
                        ? (Long) micros
                        : Scalars.inUnit((Long) micros, time.unit(), Micros.toInstant((Long) micros)));
    }

    private AvroEncoder.Writer decimal(Schema schema, int scale) {
        return value -> {
            BigInteger unscaled = ((Decimal) value)
                    .toJavaBigDecimal()
                    .setScale(scale, RoundingMode.UNNECESSARY)
                    .unscaledValue();
            byte[] digits = unscaled.toByteArray();
            byte[] sign = new byte
                    [schema.getType() == Schema.Type.FIXED ? Math.max(0, schema.getFixedSize() - digits.length) : 0];
            Arrays.fill(sign, (byte) (unscaled.signum() < 0 ? -1 : 0));
            bytes(schema, sign.length == 0 ? digits : Bytes.concat(sign, digits));
        };
    }

    private AvroEncoder.Writer uuid(Schema schema) {
        return text -> {
            UUID uuid = Scalars.uuid(text);
            bytes(
                    schema,
                    schema.getType() == Schema.Type.STRING
                            ? ((UTF8String) text).getBytes()
                            : ByteBuffer.allocate(UUID_BYTES)
                                    .putLong(uuid.getMostSignificantBits())
                                    .putLong(uuid.getLeastSignificantBits())
                                    .array());
        };
    }

    private AvroEncoder.Writer symbol(Schema schema) {
        return text -> {
            if (!schema.hasEnumSymbol(text.toString())) {
                throw CoercionException.of(text, "is not a symbol of " + schema.getName());
            }
            out.writeEnum(schema.getEnumOrdinal(text.toString()));
        };
    }

    private void bytes(Schema schema, byte[] value) throws IOException, CoercionException {
        if (schema.getType() != Schema.Type.FIXED) {
            out.writeBytes(value);
        } else if (value.length == schema.getFixedSize()) {
            out.writeFixed(value);
        } else {
            throw new CoercionException("holds " + value.length + " bytes, and not " + schema.getFixedSize());
        }
    }
}
