package dev.weir.e2e.local.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.e2e.Services;
import dev.weir.e2e.services.Python;
import dev.weir.e2e.services.Unchecked;
import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** A topic in a registry's format. Confluent's Python deserializers read it. */
public enum EncodedTopic implements ConformanceTarget {
    AVRO,
    PROTOBUF;

    @Override
    public LocalPipeline attach(LocalPipeline pipeline, String... keys) {
        return encode(Destination.KAFKA.attach(pipeline, keys));
    }

    /** Gives the format to a pipeline that writes to a topic. */
    public LocalPipeline encode(LocalPipeline pipeline) {
        return pipeline.edit("sink: {kafka: {format: %s, registry: {url: '%s'}}}"
                .formatted(name().toLowerCase(Locale.ROOT), Services.registry().url()));
    }

    @Override
    public SinkReader reader(LocalPipeline pipeline) {
        return Destination.KAFKA.reader(pipeline);
    }

    @Override
    public String field() {
        return "kafka";
    }

    @Override
    public String nameFor(String column) {
        return column.replaceAll("[^A-Za-z0-9]", "_");
    }

    /** Weir registers only Avro. */
    @Override
    public void expect(LocalPipeline pipeline, StructType columns) {
        if (this == PROTOBUF) {
            Stream.of("-key", "-value")
                    .forEach(part -> Services.registry()
                            .register(
                                    Destination.place(pipeline) + part,
                                    """
                syntax = "proto3";
                import "confluent/type/decimal.proto";
                import "google/protobuf/timestamp.proto";
                import "google/type/date.proto";
                """ + message("Row", columns.add("_deleted", DataTypes.BooleanType))));
        }
    }

    private static String message(String name, StructType fields) {
        var text = new StringBuilder("message " + name + " {\n");
        for (StructField field : fields.fields()) {
            if (field.dataType() instanceof StructType nested) {
                text.append(message("Nested", nested));
            }
            text.append(
                    field.dataType() instanceof ArrayType array
                            ? "repeated " + typeOf(array.elementType())
                            : field.dataType() instanceof MapType map
                                    ? "map<string, " + typeOf(map.valueType()) + ">"
                                    : "optional " + typeOf(field.dataType()));
            text.append(" ")
                    .append(field.name())
                    .append(" = ")
                    .append(fields.fieldIndex(field.name()) + 1)
                    .append(";\n");
        }
        return text + "}\n";
    }

    private static String typeOf(DataType type) {
        return switch (type.typeName().replaceFirst("\\(.*", "")) {
            case "boolean" -> "bool";
            case "byte", "integer" -> "int32";
            case "short" -> "sint32";
            case "long" -> "int64";
            case "float", "double" -> type.typeName();
            case "binary" -> "bytes";
            case "decimal" -> "confluent.type.Decimal";
            case "date" -> "google.type.Date";
            case "timestamp" -> "google.protobuf.Timestamp";
            case "struct" -> "Nested";
            default -> "string";
        };
    }

    /** The JSON of each key or value, or null for a null. One that has no frame is text already. */
    public static List<String> decode(List<byte[]> parts) {
        List<String> framed = parts.stream()
                .filter(EncodedTopic::isFramed)
                .map(Base64.getEncoder()::encodeToString)
                .toList();
        Iterator<String> decoded = framed.isEmpty()
                ? Collections.emptyIterator()
                : Python.run(
                                "import framed\nframed.print_each(url, parts)",
                                Map.of("url", Services.registry().url(), "parts", framed))
                        .lines()
                        .iterator();
        return parts.stream()
                .map(part -> isFramed(part)
                        ? decoded.next()
                        : part == null
                                ? null
                                : Unchecked.get(() -> UTF_8.newDecoder()
                                        .decode(ByteBuffer.wrap(part))
                                        .toString()))
                .toList();
    }

    private static boolean isFramed(byte[] part) {
        return part != null && part.length > 0 && part[0] == 0;
    }

    /** The JSON of each record's value. */
    public static List<String> values(List<ConsumerRecord<byte[], byte[]>> records) {
        return decode(records.stream().map(ConsumerRecord::value).toList());
    }
}
