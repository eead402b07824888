package dev.weir.runtime.input.format.avro;

import dev.weir.runtime.input.format.value.LogicalValue;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.jspecify.annotations.Nullable;

/** Reads the values of Avro's logical types, and of the types that Kafka Connect names in an Avro schema. */
final class AvroLogicalTypes {
    private static final String LOGICAL_TYPE = "logicalType";
    private static final String CONNECT_NAME = "connect.name";
    private static final Set<String> ON_AN_INT = Set.of("date", "time-millis");
    private static final int UUID_BYTES = 16;
    private static final int DURATION_BYTES = 12;

    private AvroLogicalTypes() {}

    /** As Avro's specification requires, a logical type on the wrong underlying type is ignored. */
    static Optional<LogicalValue> ofCount(Schema schema, long count) {
        if (!schema.hasProps()) {
            return Optional.empty();
        }
        String logical = schema.getProp(LOGICAL_TYPE);
        boolean valid = logical != null && ON_AN_INT.contains(logical) == (schema.getType() == Schema.Type.INT);
        return (valid ? LogicalValue.ofCount(logical, count) : Optional.<LogicalValue>empty())
                .or(() -> Optional.ofNullable(schema.getProp(CONNECT_NAME))
                        .flatMap(name -> LogicalValue.ofCount(name, count)));
    }

    /** Returns the unit of Avro's date, or of its timestamp in milliseconds or microseconds, and null for any other type. */
    static @Nullable ChronoUnit unitSince1970(Schema schema) {
        return switch (schema.getType().getName() + " " + schema.getProp(LOGICAL_TYPE)) {
            case "int date" -> ChronoUnit.DAYS;
            case "long timestamp-millis" -> ChronoUnit.MILLIS;
            case "long timestamp-micros" -> ChronoUnit.MICROS;
            default -> null;
        };
    }

    static LogicalValue ofBytes(Schema schema, byte[] bytes) throws IOException {
        if (schema.getLogicalType() instanceof LogicalTypes.Decimal decimal) {
            if (bytes.length > decimal.getPrecision() + 16L) {
                throw new IOException("a decimal is longer than its precision");
            }
            return LogicalValue.decimal(bytes, decimal.getScale(), bytes, true);
        }
        String logical = String.valueOf(schema.getProp(LOGICAL_TYPE));
        boolean fixed = schema.getType() == Schema.Type.FIXED;
        if (logical.equals("uuid") && fixed && bytes.length == UUID_BYTES) {
            ByteBuffer halves = ByteBuffer.wrap(bytes);
            return new LogicalValue(
                    LogicalValue.Kind.UUID,
                    new UUID(halves.getLong(), halves.getLong()).toString(),
                    bytes,
                    null,
                    false);
        }
        if (logical.equals("duration") && fixed && bytes.length == DURATION_BYTES) {
            return duration(bytes);
        }
        return logical.equals("big-decimal") && !fixed ? bigDecimal(bytes) : LogicalValue.bytes(bytes);
    }

    /** Whether this is Debezium's variable-scale decimal: a record of the scale and the unscaled value. */
    static boolean isVariableDecimal(Schema record) {
        List<Schema.Field> fields = record.getFields();
        return record.getFullName().equals("io.debezium.data.VariableScaleDecimal")
                && fields.size() == 2
                && fields.get(0).schema().getType() == Schema.Type.INT
                && fields.get(1).schema().getType() == Schema.Type.BYTES;
    }

    static LogicalValue variableDecimal(int scale, byte[] unscaled) {
        return LogicalValue.decimal(
                unscaled,
                scale,
                "{\"scale\":" + scale + ",\"value\":\"" + Base64.getEncoder().encodeToString(unscaled) + "\"}",
                false);
    }

    /** A duration holds months, days and milliseconds, each unsigned and little-endian. */
    private static LogicalValue duration(byte[] bytes) {
        ByteBuffer parts = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        String text = "P" + Integer.toUnsignedString(parts.getInt()) + "M" + Integer.toUnsignedString(parts.getInt())
                + "DT"
                + BigDecimal.valueOf(Integer.toUnsignedLong(parts.getInt()), 3)
                        .stripTrailingZeros()
                        .toPlainString() + "S";
        return new LogicalValue(LogicalValue.Kind.DURATION, text, bytes, null, false);
    }

    /** A big-decimal holds the unscaled value as Avro's bytes, and then the scale as Avro's int. */
    private static LogicalValue bigDecimal(byte[] bytes) throws IOException {
        BinaryDecoder in = DecoderFactory.get().binaryDecoder(bytes, null);
        long length = in.readLong();
        if (length < 0 || length > bytes.length) {
            throw new IOException("a big-decimal claims " + length + " bytes");
        }
        byte[] unscaled = new byte[(int) length];
        in.readFixed(unscaled);
        return LogicalValue.decimal(unscaled, in.readInt(), bytes, false);
    }
}
