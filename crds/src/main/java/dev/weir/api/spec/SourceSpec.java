package dev.weir.api.spec;

import static java.util.Objects.requireNonNullElse;

import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Exactly one of {@code kafka} and {@code files} is set. */
public record SourceSpec(
        @Nullable KafkaSourceSpec kafka,
        @Nullable Files files,
        Format format,
        @Nullable JsonSpec json,
        @Nullable CsvSpec csv,
        @Nullable AvroSpec avro,
        @Nullable String schema,
        @Nullable ProtobufSpec protobuf,
        Envelope envelope,
        @Nullable DebeziumSpec debezium) {

    public enum Envelope {
        NONE,
        DEBEZIUM
    }

    public record Files(String path, @Nullable String claimName) {}

    public enum Format {
        JSON,
        CSV,
        AVRO,
        RAW,
        PROTOBUF
    }

    /** The declared schema. It is unused if the source {@link #usesMessageSchema}. */
    public String ddl() {
        return requireNonNullElse(schema, "value string");
    }

    public boolean hasOptionsFor(Format other) {
        return switch (other) {
            case JSON -> json != null;
            case CSV -> csv != null;
            case AVRO -> avro != null;
            case PROTOBUF -> protobuf != null;
            case RAW -> false;
        };
    }

    /** Whether the spec must declare a schema, because the messages carry none. */
    public boolean needsSchema() {
        return switch (format) {
            case CSV -> true;
            case JSON -> files != null;
            case AVRO, PROTOBUF, RAW -> false;
        };
    }

    /** Whether the schema is taken from the messages, and not from the spec. */
    public boolean usesMessageSchema() {
        return schema == null && format != Format.RAW;
    }

    public boolean hasEnvelope() {
        return envelope != Envelope.NONE;
    }

    /** The schema registries that are named, by the block that names each. */
    public Map<String, AvroSpec.Registry> registries() {
        Map<String, AvroSpec.Registry> registries = new TreeMap<>();
        Optional.ofNullable(json).map(JsonSpec::registry).ifPresent(found -> registries.put("spec.source.json", found));
        Optional.ofNullable(avro).map(AvroSpec::registry).ifPresent(found -> registries.put("spec.source.avro", found));
        Optional.ofNullable(protobuf)
                .map(ProtobufSpec::registry)
                .ifPresent(found -> registries.put("spec.source.protobuf", found));
        return registries;
    }

    Stream<String> secretNames() {
        return Stream.concat(
                registries().values().stream().flatMap(AvroSpec.Registry::secretNames),
                Stream.ofNullable(kafka).flatMap(topics -> topics.access().secretNames()));
    }

    public DebeziumSpec debeziumOptions() {
        return requireNonNullElse(debezium, DebeziumSpec.DEFAULTS);
    }

    public JsonSpec jsonOptions() {
        return requireNonNullElse(json, JsonSpec.DEFAULTS);
    }

    public CsvSpec csvOptions() {
        return requireNonNullElse(csv, CsvSpec.DEFAULTS);
    }

    public TextOptions textOptions() {
        return switch (format) {
            case CSV -> csvOptions();
            case JSON, AVRO, PROTOBUF, RAW -> jsonOptions();
        };
    }
}
