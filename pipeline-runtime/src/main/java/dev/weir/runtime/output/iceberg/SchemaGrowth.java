package dev.weir.runtime.output.iceberg;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.iceberg.Schema;
import org.apache.iceberg.UpdateSchema;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;
import org.jspecify.annotations.Nullable;

/** What a table's schema must gain to take an output: new fields, and the wider types that Iceberg allows. Names ignore case. */
final class SchemaGrowth {
    private final Schema table;
    private final List<Consumer<UpdateSchema>> changes = new ArrayList<>();

    SchemaGrowth(Schema table, Schema output) {
        this.table = table;
        fields(null, table.asStruct(), output.asStruct());
    }

    boolean isNeeded() {
        return !changes.isEmpty();
    }

    UpdateSchema applyTo(UpdateSchema update) {
        changes.forEach(change -> change.accept(update));
        return update;
    }

    private void fields(@Nullable String parent, Types.StructType stored, Types.StructType output) {
        for (Types.NestedField field : output.fields()) {
            Types.NestedField namesake = stored.caseInsensitiveField(field.name());
            if (namesake == null) {
                changes.add(update -> update.addColumn(parent, field.name(), field.type()));
            } else {
                widen(namesake, field.type());
            }
        }
    }

    private void widen(Types.NestedField field, Type output) {
        Type stored = field.type();
        String name = table.findColumnName(field.fieldId());
        if (stored.isStructType() && output.isStructType()) {
            fields(name, stored.asStructType(), output.asStructType());
        } else if (stored.isListType() && output.isListType()) {
            widen(stored.asListType().fields().get(0), output.asListType().elementType());
        } else if (stored.isMapType() && output.isMapType()) {
            widen(stored.asMapType().fields().get(1), output.asMapType().valueType());
        } else if (stored.isPrimitiveType()
                && output.isPrimitiveType()
                && !stored.equals(output)
                && TypeUtil.isPromotionAllowed(stored, output.asPrimitiveType())) {
            changes.add(update -> update.updateColumn(name, output.asPrimitiveType()));
        }
    }
}
