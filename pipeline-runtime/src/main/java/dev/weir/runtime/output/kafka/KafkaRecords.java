package dev.weir.runtime.output.kafka;

import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.fit.Conversion;
import dev.weir.runtime.output.fit.Misfit;
import dev.weir.runtime.output.fit.ValidText;
import dev.weir.runtime.output.fit.ValueText;
import dev.weir.runtime.output.rows.OutputColumns;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.Query;
import java.time.ZoneId;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Renders rows as messages. A topic has no columns, so every type fits. */
record KafkaRecords(StructType schema, String timeZone) implements RowCheck.Factory {
    static final int KEY = 0;
    static final int VALUE = 1;

    /** The schema of the rendered rows: the key, the value, and the {@link ChangelogColumn} if the rows have one. */
    StructType stored() {
        StructType rendered = new StructType().add("key", DataTypes.BinaryType).add("value", DataTypes.BinaryType);
        return has(ChangelogColumn.NAME) ? rendered.add(schema.apply(ChangelogColumn.NAME)) : rendered;
    }

    /** Of the rendered rows. The latest message of a key is sent last. */
    List<StructField> upsertKeys() {
        return has(ChangelogColumn.NAME) ? List.of(stored().fields()[KEY]) : List.of();
    }

    boolean hasKeys() {
        return has(Query.KEY);
    }

    @Override
    public RowCheck create() {
        var json = new RowJson(OutputColumns.visible(schema), timeZone);
        KeyText keyText = keyText();

        ChangelogColumn changelog = ChangelogColumn.in(schema);
        return row -> new GenericInternalRow(new Object[] {
            keyText.of(row),
            changelog.isDelete(row) ? null : json.renderBytes(row),
            changelog.isPresent() ? changelog.valueIn(row) : null
        });
    }

    KeyText keyText() {
        return hasKeys()
                ? keyText((StructType) schema.apply(Query.KEY).dataType(), schema.fieldIndex(Query.KEY))
                : row -> null;
    }

    interface KeyText {
        byte @Nullable [] of(InternalRow row) throws Misfit;

        /** A key that cannot be rendered was never sent. */
        default byte @Nullable [] orNull(InternalRow row) {
            try {
                return of(row);
            } catch (Misfit e) {
                return null;
            }
        }
    }

    /** One plain column goes as its text, or if binary as its bytes. Anything else is a JSON object. */
    private KeyText keyText(StructType key, int place) {
        DataType first = key.fields()[0].dataType();
        if (key.size() == 1 && !DeclaredSchema.isNested(first)) {
            Conversion text = ValueText.of(first, ZoneId.of(timeZone));
            return row -> {
                Object value = row.getStruct(place, 1).get(0, first);
                return row.getStruct(place, 1).isNullAt(0) ? null : ((UTF8String) text.apply(value)).getBytes();
            };
        }
        var valid = new ValidText(key);
        var json = new RowJson(key, timeZone);
        return row -> {
            InternalRow values = row.getStruct(place, key.size());
            valid.check(values);
            return json.renderBytes(values);
        };
    }

    private boolean has(String column) {
        return schema.getFieldIndex(column).isDefined();
    }
}
