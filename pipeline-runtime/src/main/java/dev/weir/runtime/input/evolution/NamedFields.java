package dev.weir.runtime.input.evolution;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** A mutable list of fields, which are found by name whatever its case. */
final class NamedFields {
    private final List<StructField> all;

    NamedFields(StructType struct) {
        all = new ArrayList<>(List.of(struct.fields()));
    }

    Optional<StructField> find(String name) {
        return all.stream().filter(field -> field.name().equalsIgnoreCase(name)).findFirst();
    }

    boolean has(String name) {
        return find(name).isPresent();
    }

    List<String> names() {
        return all.stream().map(StructField::name).toList();
    }

    /** Replaces the field called {@code name}, or else appends. Any other field with the new field's name is removed. */
    void put(String name, StructField field) {
        if (!name.equalsIgnoreCase(field.name())) {
            find(field.name()).ifPresent(all::remove);
        }
        find(name).ifPresentOrElse(old -> all.set(all.indexOf(old), field), () -> all.add(field));
    }

    StructType struct() {
        return DataTypes.createStructType(all);
    }
}
