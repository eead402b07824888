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

/** The Spark type for a type in a message's schema. It can hold every value of that type. */
public record SourceType(DataType type, TypeHint hint) {
    public static final SourceType TEXT = of(DataTypes.StringType);

    /** JSON text, for what no Spark type can hold, such as a recursive type. */
    public static final SourceType JSON = text("jsonb");

    /** Text for a union of several types. It takes any value, and a nested one as its JSON. */
    public static final SourceType ANY = text(TypeHint.ANY.scalar());

    /** Text for a decimal of any precision and scale, because Spark's decimal holds only 38 digits. */
    public static final SourceType ANY_DECIMAL = text(TypeHint.NUMERIC.scalar());

    /** A value that is nested more deeply becomes JSON text. */
    public static final int MAX_DEPTH = 30;

    public static SourceType of(DataType type) {
        return new SourceType(type, TypeHint.NONE);
    }

    private static SourceType text(String sqlType) {
        return new SourceType(DataTypes.StringType, new TypeHint(sqlType, false));
    }

    public static SourceType decimal(int precision, int scale) {
        int digits = Math.max(precision, scale) - Math.min(scale, 0);
        return precision < 1 || digits < 1 || digits > DecimalType.MAX_PRECISION()
                ? ANY_DECIMAL
                : of(DataTypes.createDecimalType(digits, Math.max(scale, 0)));
    }

    /** Maps the name of a logical type of Avro, Kafka Connect or Debezium. Returns nothing if the underlying type will do. */
    public static Optional<SourceType> named(String name) {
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
                    case ".Bits" -> new SourceType(DataTypes.BinaryType, new TypeHint("varbit", false));
                    case "big-decimal", ".VariableScaleDecimal" -> ANY_DECIMAL;
                    default -> null;
                });
    }

    public static SourceType struct(List<StructField> fields) {
        return fields.isEmpty() ? JSON : of(DataTypes.createStructType(fields));
    }

    public SourceType inArray() {
        return new SourceType(
                DataTypes.createArrayType(type),
                DeclaredSchema.isNested(type) ? TypeHint.NONE : new TypeHint(hint.scalar(), true));
    }

    public SourceType inMap(DataType key) {
        return of(DataTypes.createMapType(key, type));
    }

    public StructField field(String name) {
        return hint.on(name, type);
    }

    /** Returns null unless this is a struct. */
    public @Nullable StructType asRow() {
        return type instanceof StructType struct ? struct : null;
    }
}
