package dev.weir.runtime.output.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.runtime.common.kafka.OutgoingRecord;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.output.encoding.RowEncoder;
import dev.weir.runtime.output.rows.RowJson;
import dev.weir.runtime.output.table.RowCheck;
import dev.weir.runtime.query.ChangelogColumn;
import dev.weir.runtime.query.Query;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.commons.lang3.StringUtils;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Serializes rows as Kafka records.
 *
 * @param keys null if the rows have no key
 * @param headers the ordinal of each header's column, by the header's name
 */
record KafkaRecords(
        StructType schema,
        String timeZone,
        RowEncoder.Factory values,
        RowEncoder.@Nullable Factory keys,
        Map<String, Integer> headers)
        implements RowCheck.Factory {
    private static final int KEY = 0;
    private static final int VALUE = 1;
    private static final int HEADERS = 2;

    /** The schema of the serialized rows: the key, the value, each header, and the {@link ChangelogColumn} if the rows have one. */
    StructType stored() {
        StructType rendered = new StructType().add("key", DataTypes.BinaryType).add("value", DataTypes.BinaryType);
        for (int index = 0; index < headers.size(); index++) {
            rendered = rendered.add("header" + index, DataTypes.BinaryType);
        }
        return hasChangelog() ? rendered.add(schema.apply(ChangelogColumn.NAME)) : rendered;
    }

    /** The key among the serialized columns, if rows replace each other. The latest row of each key is then sent last. */
    List<StructField> upsertKeys() {
        return hasChangelog() ? List.of(stored().fields()[KEY]) : List.of();
    }

    private boolean hasChangelog() {
        return schema.getFieldIndex(ChangelogColumn.NAME).isDefined();
    }

    @Override
    public RowCheck create() {
        RowEncoder ofValues = values.create();
        RowEncoder ofKeys = keyOfRow();
        RowEncoder[] ofHeaders = headers.values().stream().map(this::header).toArray(RowEncoder[]::new);
        ChangelogColumn changelog = ChangelogColumn.in(schema);
        return row -> {
            @Nullable Object[] parts = new Object[HEADERS + ofHeaders.length + 1];
            parts[KEY] = ofKeys.encode(row);
            parts[VALUE] = changelog.isDelete(row) ? null : ofValues.encode(row);
            for (int index = 0; index < ofHeaders.length; index++) {
                parts[HEADERS + index] = ofHeaders[index].encode(row);
            }
            parts[parts.length - 1] = changelog.isPresent() ? changelog.valueIn(row) : null;
            return new GenericInternalRow(parts);
        };
    }

    /** Gives the key of a whole row. A key of one column that is null is no key, in every format. */
    private RowEncoder keyOfRow() {
        if (keys == null) {
            return row -> null;
        }
        RowEncoder encoder = keys.create();
        int ordinal = schema.fieldIndex(Query.KEY);
        StructType key = (StructType) schema.apply(Query.KEY).dataType();
        boolean isOneValue = key.size() == 1 && !DeclaredSchema.isNested(key.fields()[0].dataType());
        return row -> {
            InternalRow fields = row.getStruct(ordinal, key.size());
            return isOneValue && fields.isNullAt(0) ? null : encoder.encode(fields);
        };
    }

    /** A header has its column's bytes if that is binary, and otherwise the text that JSON has for it. */
    private RowEncoder header(int ordinal) {
        DataType type = schema.fields()[ordinal].dataType();
        if (type instanceof BinaryType) {
            return row -> row.isNullAt(ordinal) ? null : row.getBinary(ordinal);
        }
        Function<Object, String> json = RowJson.ofValue(type, timeZone);
        return row -> row.isNullAt(ordinal)
                ? null
                : type instanceof StringType
                        ? row.getUTF8String(ordinal).getBytes()
                        : StringUtils.unwrap(json.apply(row.get(ordinal, type)), '"')
                                .getBytes(UTF_8);
    }

    static byte @Nullable [] keyIn(InternalRow serialized) {
        return serialized.getBinary(KEY);
    }

    /** The record of a serialized row. */
    OutgoingRecord recordOf(InternalRow serialized) {
        List<Header> all = headers.isEmpty() ? List.of() : new ArrayList<>();
        int ordinal = HEADERS;
        for (String name : headers.keySet()) {
            if (!serialized.isNullAt(ordinal)) {
                all.add(new RecordHeader(name, serialized.getBinary(ordinal)));
            }
            ordinal++;
        }
        return new OutgoingRecord(serialized.getBinary(KEY), serialized.getBinary(VALUE), all);
    }
}
