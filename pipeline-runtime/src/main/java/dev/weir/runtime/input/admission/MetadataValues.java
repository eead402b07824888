package dev.weir.runtime.input.admission;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.schema.MetadataColumn;
import dev.weir.runtime.input.source.Message;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Fills the metadata columns of a record. */
public final class MetadataValues {

    private MetadataValues() {}

    /** The column's value in Spark's internal form. Text keeps its bytes, so a cast to binary restores them. */
    public static @Nullable Object of(MetadataColumn column, Message message, Decoded.Fields record) {
        return switch (column) {
            case TOPIC -> UTF8String.fromString(message.topic());
            case PARTITION -> message.partition();
            case OFFSET -> message.offset();
            case TIMESTAMP -> message.timestampMicros();
            case KEY -> UTF8String.fromBytes(message.key());
            case HEADERS -> headers(message);
            // EventRules fills it, once it has looked for placeholders.
            case UNCHANGED -> null;
            case REST -> UTF8String.fromString(record.rest());
            case OP ->
                record.event() == null
                        ? null
                        : UTF8String.fromString(record.event().op());
            case SOURCE ->
                record.event() == null
                        ? null
                        : UTF8String.fromString(record.event().source());
        };
    }

    private static MapData headers(Message message) {
        Map<UTF8String, @Nullable UTF8String> headers = new LinkedHashMap<>();
        message.headers()
                .forEach(header ->
                        headers.put(UTF8String.fromString(header.key()), UTF8String.fromBytes(header.value())));
        return new ArrayBasedMapData(
                new GenericArrayData(headers.keySet().toArray()),
                new GenericArrayData(headers.values().toArray()));
    }
}
