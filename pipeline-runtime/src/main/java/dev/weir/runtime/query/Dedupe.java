package dev.weir.runtime.query;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.input.schema.RowLayout;
import dev.weir.runtime.spark.plan.StreamingQuery;
import java.util.Locale;
import java.util.Map;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;

/** Lets each key through once, or with a version each improvement of it. */
final class Dedupe {
    private Dedupe() {}

    static Dataset<Row> apply(Dataset<Row> input, RowLayout layout) {
        Dataset<Row> rows = input.withColumn(
                RowLayout.EXPIRY, StreamingQuery.evictedAt(new Column(RowLayout.EXPIRY), RowLayout.EXPIRY));
        String[] keys = new String[layout.keys().size()];
        for (int index = 0; index < keys.length; index++) {
            keys[index] = RowLayout.INTERNAL + "key" + index;
            FieldPath field = layout.keys().get(index);
            Column key = Keys.comparable(field.column(), field.type());
            // The store lets a null key pass.
            rows = rows.withColumn(
                    keys[index],
                    layout.version() == null ? functions.when(new Column(RowLayout.HOLDS_KEY).isNull(), key) : key);
        }
        FieldPath version = layout.version();
        Dataset<Row> unique = version == null
                ? rows.dropDuplicatesWithinWatermark(keys)
                : VersionFilter.apply(rows, keys, Keys.comparable(version.column(), version.type()), layout);
        return unique.drop(keys).drop(RowLayout.EXPIRY, RowLayout.HOLDS_KEY);
    }

    static Map<String, String> shape(RowLayout layout) {
        String keys = layout.keys().stream().map(Dedupe::typed).collect(joining(", "));
        return layout.version() == null
                ? Map.of("spec.dedupe.keys", keys)
                : Map.of("spec.dedupe.keys", keys, "spec.dedupe.version", typed(layout.version()));
    }

    private static String typed(FieldPath field) {
        return (field + " " + field.type().catalogString()).toLowerCase(Locale.ROOT);
    }
}
