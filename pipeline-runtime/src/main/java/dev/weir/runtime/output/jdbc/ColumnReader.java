package dev.weir.runtime.output.jdbc;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.format.value.Numbers;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.NumberCoercions;
import dev.weir.runtime.output.rows.JsonRows;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Reads one column of a PostgreSQL table as a value of Spark's.
 *
 * @param select the SQL that selects it
 */
record ColumnReader(StructField field, SqlType stored, String select, Cell cell) {
    /** For a numeric that Spark's decimal cannot be known to hold. A value that does not fit stalls the pipeline. */
    private static final DecimalType ANY_NUMBER = DataTypes.createDecimalType(38, 18);

    /** It is never called for a null. */
    interface Cell {
        Object read(ResultSet row, int index) throws SQLException, CoercionException;
    }

    static ColumnReader of(String name, SqlType stored) {
        DataType type = typeOf(stored);
        StructField field = (Set.of("uuid", "bpchar").contains(stored.name())
                        ? new TypeHint(stored.name(), false)
                        : TypeHint.NONE)
                .on(name, type);
        String column = Sql.quote(name);
        if (type instanceof DecimalType decimal) {
            return new ColumnReader(field, stored, column, (row, index) -> decimal(row.getString(index), decimal));
        }
        return switch (type.typeName()) {
            case "short" -> new ColumnReader(field, stored, column, ResultSet::getShort);
            case "integer" -> new ColumnReader(field, stored, column, ResultSet::getInt);
            case "long" -> new ColumnReader(field, stored, column, ResultSet::getLong);
            case "boolean" -> new ColumnReader(field, stored, column, ResultSet::getBoolean);
            case "binary" -> new ColumnReader(field, stored, column, ResultSet::getBytes);
            case "string" ->
                new ColumnReader(
                        field,
                        stored,
                        "CAST(" + column + " AS text)",
                        (row, index) -> UTF8String.fromBytes(row.getBytes(index)));
            default -> {
                var json = new JsonRows(type);
                boolean ofTexts = type instanceof ArrayType array && array.elementType() instanceof StringType;
                yield new ColumnReader(
                        field,
                        stored,
                        "to_json(" + (ofTexts ? "CAST(" + column + " AS text[])" : column) + ")",
                        (row, index) -> requireNonNull(json.read(row.getString(index))));
            }
        };
    }

    private static Decimal decimal(String text, DecimalType type) throws CoercionException {
        BigDecimal number = Numbers.parse(text);
        if (number == null) {
            throw CoercionException.of(text, "is not a finite number");
        }
        return Decimal.apply(
                NumberCoercions.within(number, type.precision(), type.scale()), type.precision(), type.scale());
    }

    /** A type that Spark lacks is text. */
    private static DataType typeOf(SqlType stored) {
        SqlType element = stored.element();
        if (element != null) {
            DataType type = typeOf(element);
            return DataTypes.createArrayType(type.equals(ANY_NUMBER) ? DataTypes.StringType : type);
        }
        return switch (stored.name()) {
            case "bool" -> DataTypes.BooleanType;
            case "int2" -> DataTypes.ShortType;
            case "int4" -> DataTypes.IntegerType;
            case "int8" -> DataTypes.LongType;
            case "float4" -> DataTypes.FloatType;
            case "float8" -> DataTypes.DoubleType;
            case "numeric" -> decimalOf(stored);
            case "date" -> DataTypes.DateType;
            case "timestamp" -> DataTypes.TimestampNTZType;
            case "timestamptz" -> DataTypes.TimestampType;
            case "bytea" -> DataTypes.BinaryType;
            default -> DataTypes.StringType;
        };
    }

    private static DecimalType decimalOf(SqlType stored) {
        boolean fits = stored.modifier() >= 0
                && stored.precision() <= DecimalType.MAX_PRECISION()
                && stored.scale() >= 0
                && stored.scale() <= stored.precision();
        return fits ? DataTypes.createDecimalType(stored.precision(), stored.scale()) : ANY_NUMBER;
    }

    /** A condition that the column's index can serve, with its one parameter. Empty for a type that is better left to the caller. */
    Optional<Map.Entry<String, String[]>> among(Set<Object> values) {
        // The server would refuse the whole query for one value that its type cannot hold.
        Stream<String> texts = values.stream().map(Object::toString).filter(text -> text.indexOf(0) < 0);
        String column = Sql.quote(field.name());
        if (stored.name().equals("uuid")) {
            return Optional.of(Map.entry(
                    column + " = ANY (CAST(? AS uuid[]))",
                    texts.filter(text -> text.matches("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}"))
                            .toArray(String[]::new)));
        }
        if (field.dataType() instanceof NumericType) {
            return Optional.of(
                    Map.entry(column + " = ANY (CAST(? AS " + stored.name() + "[]))", texts.toArray(String[]::new)));
        }
        return field.dataType() instanceof StringType
                ? Optional.of(Map.entry(select + " = ANY (?)", texts.toArray(String[]::new)))
                : Optional.empty();
    }
}
