package dev.weir.runtime.input.schema;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.Metadata;
import org.apache.spark.sql.types.MetadataBuilder;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/**
 * What a message's schema says of a field beyond its type. It travels as the field's metadata, and is never stored.
 *
 * @param required whether the schema says that the field is never null
 * @param otherwise its default, as a SQL constant
 * @param sure false if Debezium may have made up that default in place of an expression
 * @param aliases its former names
 * @param isTableField whether its record has the name that Debezium gives to a table's row
 */
public record Declaration(
        boolean required, @Nullable String otherwise, boolean sure, List<String> aliases, boolean isTableField) {
    private static final Declaration NONE = new Declaration(false, null, false, List.of(), false);
    private static final String KEY = "weir.declaration";
    private static final Pattern DEBEZIUM_ROW_NAME = Pattern.compile(".+\\..+\\..+\\.Value");

    public static boolean isTableRecord(String recordName) {
        return DEBEZIUM_ROW_NAME.matcher(recordName).matches();
    }

    public static Declaration of(StructField field) {
        if (!field.metadata().contains(KEY)) {
            return NONE;
        }
        Metadata stored = field.metadata().getMetadata(KEY);
        return new Declaration(
                stored.getBoolean("required"),
                stored.contains("otherwise") ? stored.getString("otherwise") : null,
                stored.getBoolean("sure"),
                List.of(stored.getStringArray("aliases")),
                stored.getBoolean("ofATable"));
    }

    public StructField on(StructField field) {
        MetadataBuilder stored = new MetadataBuilder()
                .putBoolean("required", required)
                .putBoolean("sure", sure)
                .putStringArray("aliases", aliases.toArray(String[]::new))
                .putBoolean("ofATable", isTableField);
        Optional.ofNullable(otherwise).ifPresent(sql -> stored.putString("otherwise", sql));
        return equals(NONE)
                ? field
                : field.copy(
                        field.name(),
                        field.dataType(),
                        field.nullable(),
                        new MetadataBuilder()
                                .withMetadata(field.metadata())
                                .putMetadata(KEY, stored.build())
                                .build());
    }
}
