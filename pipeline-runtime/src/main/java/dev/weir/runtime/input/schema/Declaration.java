package dev.weir.runtime.input.schema;

import dev.weir.api.Json;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.commons.io.function.Uncheck;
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
        return field.metadata().contains(KEY)
                ? Uncheck.get(() -> Json.MAPPER.readValue(field.metadata().getString(KEY), Declaration.class))
                : NONE;
    }

    public StructField on(StructField field) {
        Metadata metadata = new MetadataBuilder()
                .withMetadata(field.metadata())
                .putString(KEY, Json.write(this))
                .build();
        return equals(NONE) ? field : field.copy(field.name(), field.dataType(), field.nullable(), metadata);
    }
}
