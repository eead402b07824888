package dev.weir.runtime.output.migrate;

import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.table.Migration;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The plan of a {@link Migration} for a table whose types are Spark's.
 *
 * @param sources one for each column of {@code after}
 * @param sentences describe what it does, and are empty if the table needs no change
 */
public record MigrationPlan(StructType before, StructType after, List<Source> sources, List<String> sentences)
        implements Serializable {
    /**
     * Where a column gets its value: from the first of the stored columns at {@code places} that is not null, or else from the
     * fill.
     *
     * @param inPlace whether it is just the first of those columns, with no value changed
     */
    public record Source(
            StructField field,
            List<Integer> places,
            List<Conversion> conversions,
            @Nullable Object fill,
            boolean inPlace)
            implements Serializable {}

    /**
     * The types that a table format supports.
     *
     * @param storable gives the type in which the format stores an output type
     * @param growsInPlace whether the format can widen the first type to the second without rewriting its files
     */
    public record Format(UnaryOperator<DataType> storable, BiPredicate<DataType, DataType> growsInPlace) {}

    public static MigrationPlan of(Migration migration, StructType before, Format format) {
        List<Migration.ColumnStep> steps = migration.stepsFor(List.of(before.fieldNames()));
        List<Source> sources = new ArrayList<>();
        List<String> sentences = new ArrayList<>();
        List<StructField> after = new ArrayList<>();
        for (StructField stored : before.fields()) {
            Optional<Migration.ColumnStep> own = steps.stream()
                    .filter(step -> stored.name().equals(step.from() != null ? step.from() : step.displaced()))
                    .findFirst();
            if (own.isPresent()) {
                after.add(columnOf(own.get(), before, format, sources, sentences));
            } else if (steps.stream().noneMatch(step -> stored.name().equals(step.displaced()))) {
                after.add(stored);
                List<Integer> itself = List.of(before.fieldIndex(stored.name()));
                sources.add(new Source(stored, itself, List.of(Conversion.NONE), null, true));
            }
        }
        steps.stream()
                .filter(step -> step.from() == null && step.displaced() == null)
                .forEach(step -> after.add(columnOf(step, before, format, sources, sentences)));
        return new MigrationPlan(before, DataTypes.createStructType(after), sources, sentences);
    }

    private static StructField columnOf(
            Migration.ColumnStep step, StructType before, Format format, List<Source> sources, List<String> sentences) {
        Migration.Column column = step.column();
        DataType output = format.storable().apply(column.field().dataType().asNullable());
        StructField stored = step.from() == null
                ? DataTypes.createStructField(column.name(), output, true)
                : before.apply(step.from());
        DataType storedType = stored.dataType().asNullable();
        boolean converts = column.converts(storedType, format.storable())
                && !Structs.allMatch(storedType, output, format.growsInPlace().or(Object::equals), Object::equals);
        DataType type = converts ? converted(storedType, output) : stored.dataType();
        StructField to = TypeHint.of(column.field()).on(column.name(), type);
        List<Integer> places = Stream.of(step.from(), step.merges() ? step.displaced() : null)
                .filter(Objects::nonNull)
                .map(before::fieldIndex)
                .toList();
        Object fill = step.fill();
        try {
            sources.add(new Source(
                    to,
                    places,
                    places.stream()
                            .map(ordinal -> TypeConversions.between(before.fields()[ordinal].dataType(), to))
                            .toList(),
                    fill == null
                            ? null
                            : TypeConversions.between(column.field().dataType(), to)
                                    .apply(fill),
                    places.size() == 1 && !converts && fill == null));
        } catch (CoercionException e) {
            throw Migration.inexact(to, e.why());
        }
        step.describe(converts).forEach(sentences::add);
        if (column.dropped() && !stored.nullable()) {
            sentences.add(column.describeNullable());
        }
        return stored.copy(
                step.renames() ? column.name() : stored.name(),
                type,
                stored.nullable() || column.dropped(),
                converts ? to.metadata() : stored.metadata());
    }

    /** The stored type with the output's leaf types. A struct keeps the stored fields, also those that the output lacks. */
    private static DataType converted(DataType stored, DataType output) {
        if (stored instanceof StructType struct && output instanceof StructType other) {
            return DataTypes.createStructType(Arrays.stream(struct.fields())
                    .map(field -> field.copy(
                            field.name(),
                            converted(field.dataType(), Structs.typeIn(other, field)),
                            true,
                            field.metadata()))
                    .toList());
        }
        if (stored instanceof ArrayType array && output instanceof ArrayType other) {
            return DataTypes.createArrayType(converted(array.elementType(), other.elementType()));
        }
        if (stored instanceof MapType map && output instanceof MapType other) {
            return DataTypes.createMapType(
                    converted(map.keyType(), other.keyType()), converted(map.valueType(), other.valueType()));
        }
        return output;
    }

    /** Whether any stored row gets a value that it does not have. */
    public boolean changesValues() {
        return sources.stream()
                .anyMatch(source -> !source.inPlace()
                        && (source.fill() != null || !source.places().isEmpty()));
    }

    /** Migrates one row, within a task. Throws a {@link Failure} if a value does not convert. */
    public InternalRow apply(InternalRow row) {
        @Nullable Object[] values = new Object[sources.size()];
        for (int column = 0; column < values.length; column++) {
            values[column] = valueOf(sources.get(column), row);
        }
        return new GenericInternalRow(values);
    }

    private @Nullable Object valueOf(Source source, InternalRow row) {
        for (int index = 0; index < source.places().size(); index++) {
            int ordinal = source.places().get(index);
            if (!row.isNullAt(ordinal)) {
                try {
                    return source.conversions().get(index).apply(row.get(ordinal, before.fields()[ordinal].dataType()));
                } catch (CoercionException e) {
                    throw Migration.inexact(source.field(), e.why());
                }
            }
        }
        return source.fill();
    }
}
