package dev.weir.runtime.output.kafka;

import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.fit.Conversion;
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

/** Serializes rows as Kafka records. A topic has no columns, so every type fits. */
record KafkaRecords(StructType schema, String timeZone) implements RowCheck.Factory {
    static final int KEY = 0;
    static final int VALUE = 1;

    /** The schema of the serialized rows: the key, the value, and the {@link ChangelogColumn} if the rows have one. */
    StructType stored() {
        StructType rendered = new StructType().add("key", DataTypes.BinaryType).add("value", DataTypes.BinaryType);
        return has(ChangelogColumn.NAME) ? rendered.add(schema.apply(ChangelogColumn.NAME)) : rendered;
    }

    /** The key among the serialized columns, if rows replace each other. The latest row of each key is then sent last. */
    List<StructField> upsertKeys() {
        return has(ChangelogColumn.NAME) ? List.of(stored().fields()[KEY]) : List.of();
    }

    boolean hasKeys() {
        return has(Query.KEY);
    }

    @Override
    public RowCheck create() {
        var json = new RowJson(OutputColumns.visible(schema), timeZone);
        KeySerializer keySerializer = keySerializer();

        ChangelogColumn changelog = ChangelogColumn.in(schema);
        return row -> new GenericInternalRow(new Object[] {
            keySerializer.serialize(row),
            changelog.isDelete(row) ? null : json.renderBytes(row),
            changelog.isPresent() ? changelog.valueIn(row) : null
        });
    }

    KeySerializer keySerializer() {
        return hasKeys()
                ? keySerializer((StructType) schema.apply(Query.KEY).dataType(), schema.fieldIndex(Query.KEY))
                : row -> null;
    }

    interface KeySerializer {
        byte @Nullable [] serialize(InternalRow row) throws CoercionException;
    }

    /** A single scalar column is sent as its text, or as its bytes if it is binary. Any other key is a JSON object. */
    private KeySerializer keySerializer(StructType key, int index) {
        DataType first = key.fields()[0].dataType();
        if (key.size() == 1 && !DeclaredSchema.isNested(first)) {
            Conversion text = ValueText.of(first, ZoneId.of(timeZone));
            return row -> {
                Object value = row.getStruct(index, 1).get(0, first);
                return row.getStruct(index, 1).isNullAt(0) ? null : ((UTF8String) text.apply(value)).getBytes();
            };
        }
        var valid = new ValidText(key);
        var json = new RowJson(key, timeZone);
        return row -> {
            InternalRow values = row.getStruct(index, key.size());
            valid.check(values);
            return json.renderBytes(values);
        };
    }

    private boolean has(String column) {
        return schema.getFieldIndex(column).isDefined();
    }
}
