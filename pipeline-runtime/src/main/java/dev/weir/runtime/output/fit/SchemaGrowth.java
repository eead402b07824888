package dev.weir.runtime.output.fit;

import dev.weir.runtime.input.schema.Structs;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** The schema evolution that a table needs for an output: new fields, and the wider types that its format allows. Names ignore case. */
public final class SchemaGrowth {
    private final BiPredicate<DataType, DataType> widens;
    private final List<Change> changes = new ArrayList<>();
    private final StructType grown;

    /**
     * A field that is added, or gets a wider type.
     *
     * @param parent the names that lead to it, with "element" for that of an array and "value" for that of a map
     */
    public record Change(List<String> parent, String name, DataType type, boolean isNew) {}

    /** The predicate says whether the format can widen the first type to the second without rewriting its files. */
    public SchemaGrowth(StructType table, StructType output, BiPredicate<DataType, DataType> widens) {
        this.widens = widens;
        this.grown = growFields(List.of(), table, output.asNullable());
    }

    /** The table's schema with the changes. New fields come last. */
    public StructType grown() {
        return grown;
    }

    public List<Change> changes() {
        return List.copyOf(changes);
    }

    private StructType growFields(List<String> path, StructType stored, StructType output) {
        List<StructField> fields = new ArrayList<>();
        for (StructField field : stored.fields()) {
            DataType type = grow(path, field.name(), field.dataType(), Structs.typeIn(output, field));
            fields.add(field.copy(field.name(), type, field.nullable(), field.metadata()));
        }
        for (StructField field : output.fields()) {
            if (Structs.find(stored, field.name()).isEmpty()) {
                changes.add(new Change(path, field.name(), field.dataType(), true));
                fields.add(DataTypes.createStructField(field.name(), field.dataType(), true));
            }
        }
        return DataTypes.createStructType(fields);
    }

    private DataType grow(List<String> parent, String name, DataType stored, DataType output) {
        List<String> path = Stream.concat(parent.stream(), Stream.of(name)).toList();
        if (stored instanceof StructType struct && output instanceof StructType other) {
            return growFields(path, struct, other);
        }
        if (stored instanceof ArrayType array && output instanceof ArrayType other) {
            return new ArrayType(grow(path, "element", array.elementType(), other.elementType()), array.containsNull());
        }
        if (stored instanceof MapType map && output instanceof MapType other) {
            return new MapType(
                    map.keyType(), grow(path, "value", map.valueType(), other.valueType()), map.valueContainsNull());
        }
        if (stored.equals(output) || !widens.test(stored, output)) {
            return stored;
        }
        changes.add(new Change(parent, name, output, false));
        return output;
    }
}
