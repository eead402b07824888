package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A table from which each record gets a row.
 *
 * @param keys SQL over the record, by the name of the table's column
 */
public record LookupSpec(
        String name,
        From from,
        Map<String, String> keys,
        @JsonInclude(JsonInclude.Include.NON_EMPTY) List<String> columns,
        Duration refresh,
        OnMissing onMissing) {
    public enum OnMissing {
        DEAD_LETTER,
        KEEP,
        STOP
    }

    public LookupSpec {
        keys = Lists.orEmpty(keys);
        columns = Lists.orEmpty(columns);
    }

    /** Exactly one kind is set. */
    public record From(
            @Nullable Jdbc jdbc,
            @Nullable Iceberg iceberg,
            @Nullable Delta delta,
            @Nullable Kafka kafka) {}

    public record Jdbc(String url, String table, @Nullable String credentialsSecret) {}

    public record Iceberg(
            @Nullable String table,
            IcebergSpec.@Nullable Catalog catalog,
            @Nullable String path,
            @Nullable String claimName,
            @Nullable S3Spec s3) {}

    public record Delta(
            String path,
            @Nullable String claimName,
            @Nullable S3Spec s3) {}

    public record Kafka(
            String topic,
            String schema,
            @Nullable TopicFormat format,
            SourceSpec.@Nullable Envelope envelope,
            AvroSpec.@Nullable Registry registry,
            @Nullable String bootstrapServers,
            @Nullable TlsSpec tls,
            @Nullable SaslSpec sasl,
            Map<String, String> properties) {
        public Kafka {
            properties = Lists.orEmpty(properties);
        }
    }

    /**
     * The spec of a pipeline that would read the topic, or write the table. So the rules, the Secrets and the clients of sources and sinks
     * serve a lookup too. It has no defaults, and is not validated.
     */
    public ObjectNode asPipeline(SourceSpec source) {
        ObjectNode spec = Json.MAPPER.createObjectNode();
        ObjectNode read = spec.putObject("source");
        Kafka topic = from.kafka();
        if (topic == null) {
            read.putObject("kafka").put("bootstrapServers", "unused:9092").put("topic", "unused");
            return spec.set("sink", Json.MAPPER.valueToTree(from));
        }
        KafkaAccess access = new KafkaAccess(
                requireNonNullElse(topic.bootstrapServers(), ""), topic.tls(), topic.sasl(), topic.properties());
        read.set(
                "kafka",
                Json.MAPPER
                        .<ObjectNode>valueToTree(
                                topic.bootstrapServers() == null ? access.onTheBrokersOf(source) : access)
                        .put("topic", topic.topic()));
        String format = requireNonNullElse(topic.format(), TopicFormat.JSON).word();
        read.put("schema", topic.schema())
                .put("format", format)
                .set("envelope", Json.MAPPER.valueToTree(topic.envelope()));
        if (topic.registry() != null) {
            read.putObject(format).set("registry", Json.MAPPER.valueToTree(topic.registry()));
        }
        spec.putObject("sink").putObject("console");
        return spec;
    }

    /** The claim that holds the table, by the field that names it. */
    Optional<Map.Entry<String, String>> claim() {
        return Optional.ofNullable(from.delta())
                .map(Delta::claimName)
                .map(claim -> Map.entry(".from.delta.claimName", claim))
                .or(() -> Optional.ofNullable(from.iceberg())
                        .map(Iceberg::claimName)
                        .map(claim -> Map.entry(".from.iceberg.claimName", claim)));
    }

    Stream<String> secretNames(SourceSpec source) {
        ObjectNode spec = asPipeline(source);
        SourceSpec read = Json.MAPPER.convertValue(spec.get("source"), SourceSpec.class);
        return Stream.concat(
                read.secretNames(),
                Json.MAPPER
                        .convertValue(spec.get("sink"), SinkSpec.class)
                        .kind()
                        .secretNames(read));
    }
}
