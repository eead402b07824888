package dev.weir.runtime.input.format.definition;

import com.google.protobuf.Descriptors.Descriptor;
import java.util.List;

/** The message types that stand for one value. */
public enum WellKnown {
    TIMESTAMP,
    DURATION,
    DATE,
    TIME_OF_DAY,
    /** Its field {@code value} holds the digits, and {@code scale} their scale. */
    DECIMAL,
    /** Its one field is the value. */
    WRAPPER,
    /** Any JSON, in the one field that is set. */
    JSON,
    NONE;

    public static WellKnown of(Descriptor type) {
        return switch (type.getFullName()) {
            case "google.protobuf.Timestamp" -> TIMESTAMP;
            case "google.protobuf.Duration" -> DURATION;
            case "google.type.Date" -> DATE;
            case "google.type.TimeOfDay" -> TIME_OF_DAY;
            case "confluent.type.Decimal" -> DECIMAL;
            case "google.protobuf.Struct", "google.protobuf.Value", "google.protobuf.ListValue" -> JSON;
            default -> byStructure(type);
        };
    }

    /** Whether the type has the standard Timestamp's fields. A descriptor may give that name to any type. */
    public static boolean hasTimestampFields(Descriptor type) {
        return hasFields(type, "seconds INT64", "nanos INT32");
    }

    private static WellKnown byStructure(Descriptor type) {
        if (type.getFile().getName().equals("google/protobuf/wrappers.proto")
                || type.getFullName().equals("google.type.Decimal")) {
            return WRAPPER;
        }
        return type.getName().equals("VariableScaleDecimal") && hasFields(type, "scale INT32", "value BYTES")
                ? DECIMAL
                : NONE;
    }

    private static boolean hasFields(Descriptor type, String... namesAndTypes) {
        return type.getFields().stream()
                .map(field -> field.getName() + " " + field.getType())
                .toList()
                .equals(List.of(namesAndTypes));
    }
}
