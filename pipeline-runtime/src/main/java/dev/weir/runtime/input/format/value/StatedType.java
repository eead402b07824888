package dev.weir.runtime.input.format.value;

import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.schema.TypeHint;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** The column for a type that a message's schema states. It takes each {@link Stated} value of that type. */
public record StatedType(DataType type, TypeHint hint) {
    public static final StatedType TEXT = of(DataTypes.StringType);

    /** For what no type of Spark's can hold, such as a union or a type that contains itself. */
    public static final StatedType JSON = text("jsonb");

    /** For a union of several types. It takes any value, and a nested one as its JSON. */
    public static final StatedType ANY = text(TypeHint.ANY.scalar());

    /** Digits of any number and scale, of which a decimal would hold only 38. */
    public static final StatedType ANY_DECIMAL = text(TypeHint.NUMERIC.scalar());

    /** What lies deeper is JSON. */
    public static final int MAX_DEPTH = 30;

    public static StatedType of(DataType type) {
        return new StatedType(type, TypeHint.NONE);
    }

    private static StatedType text(String sqlType) {
        return new StatedType(DataTypes.StringType, new TypeHint(sqlType, false));
    }

    public static StatedType decimal(int precision, int scale) {
        int digits = Math.max(precision, scale) - Math.min(scale, 0);
        return precision < 1 || digits < 1 || digits > DecimalType.MAX_PRECISION()
                ? ANY_DECIMAL
                : of(DataTypes.createDecimalType(digits, Math.max(scale, 0)));
    }

    /** For the name of one of Avro's, Kafka Connect's or Debezium's logical types. Empty if its plain type will do. */
    public static Optional<StatedType> named(String name) {
        return Optional.ofNullable(
                switch (name.replaceFirst(
                        "^(org\\.apache\\.kafka\\.connect\\.data|io\\.debezium\\.(time|data))\\.", ".")) {
                    case "date", ".Date" -> of(DataTypes.DateType);
                    case "time-millis", "time-micros", ".Time", ".MicroTime", ".NanoTime" -> text("time");
                    case ".ZonedTime" -> text("timetz");
                    case "duration", ".MicroDuration", ".NanoDuration", ".Interval" -> text("interval");
                    case "timestamp-millis", "timestamp-micros", "timestamp-nanos", ".ZonedTimestamp" ->
                        of(DataTypes.TimestampType);
                    case ".Timestamp" ->
                        of(name.startsWith("io.") ? DataTypes.TimestampNTZType : DataTypes.TimestampType);
                    case "local-timestamp-millis",
                            "local-timestamp-micros",
                            "local-timestamp-nanos",
                            ".MicroTimestamp",
                            ".NanoTimestamp" -> of(DataTypes.TimestampNTZType);
                    case "uuid", ".Uuid" -> text("uuid");
                    case ".Json" -> JSON;
                    case ".Enum" -> text("enum");
                    case ".Ltree" -> text("ltree");
                    case ".Tsvector" -> text("tsvector");
                    case ".Bits" -> new StatedType(DataTypes.BinaryType, new TypeHint("varbit", false));
                    case "big-decimal", ".VariableScaleDecimal" -> ANY_DECIMAL;
                    default -> null;
                });
    }

    public static StatedType struct(List<StructField> fields) {
        return fields.isEmpty() ? JSON : of(DataTypes.createStructType(fields));
    }

    public StatedType inArray() {
        return new StatedType(
                DataTypes.createArrayType(type),
                DeclaredSchema.isNested(type) ? TypeHint.NONE : new TypeHint(hint.scalar(), true));
    }

    public StatedType inMap(DataType key) {
        return of(DataTypes.createMapType(key, type));
    }

    public StructField field(String name) {
        return hint.on(name, type);
    }

    /** Null unless this is a struct. */
    public @Nullable StructType asRow() {
        return type instanceof StructType struct ? struct : null;
    }
}
