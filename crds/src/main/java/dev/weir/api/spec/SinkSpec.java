package dev.weir.api.spec;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.io.Serializable;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Exactly one kind is set. */
public record SinkSpec(
        @Nullable Parquet parquet,
        @Nullable Delta delta,
        @Nullable Kafka kafka,
        @Nullable Jdbc jdbc,
        @Nullable Console console,
        @Nullable IcebergSpec iceberg,
        boolean shared,
        @Nullable Long acceptLossAt) {

    /** Every kind of sink. Switches over these have no default, so a new kind does not compile until each handles it. */
    public enum Type {
        PARQUET,
        DELTA,
        KAFKA,
        JDBC,
        CONSOLE,
        ICEBERG;

        /** The name of its field in {@code spec.sink}. */
        public String field() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** One kind of sink. */
    public sealed interface Kind permits Directory, Kafka, Jdbc, Console, IcebergSpec {

        /** The output columns that identify a row, if the spec names any. */
        default List<String> keys() {
            return List.of();
        }

        /** The claim that the sink writes to, if that is not the pipeline's own. */
        default @Nullable String claimName() {
            return null;
        }

        /** The sink's S3 settings, if the spec has any. */
        default @Nullable S3Spec s3() {
            return null;
        }

        /** The Secrets that the sink reads. A Kafka sink may share those of the source. */
        default Stream<String> secretNames(SourceSpec source) {
            return Stream.ofNullable(s3()).map(S3Spec::credentialsSecret).filter(Objects::nonNull);
        }

        /** The path, the table or the topic. */
        String target();

        /** The name of the field that holds the {@link #target}. */
        String targetField();

        /** Describes what may not change within an epoch. The text is stored in fingerprints, so its wording must not change. */
        String identity();
    }

    /** A sink that is a directory. */
    public sealed interface Directory extends Kind {
        String path();

        List<String> partitionBy();

        @Override
        default String target() {
            return path();
        }

        @Override
        default String targetField() {
            return "path";
        }

        default boolean inObjectStorage() {
            return path().contains("://");
        }

        /** The directory and its partition columns. */
        default String layout() {
            return normalizedPath(claimName(), path()) + " by " + lowerCase(partitionBy());
        }

        /** The claim and the path without empty or {@code .} segments, so that equal directories compare equal. */
        static String normalizedPath(@Nullable String claimName, String path) {
            return (claimName == null ? "" : claimName + ":")
                    + Arrays.stream(path.split("/"))
                            .filter(name -> !name.isEmpty() && !name.equals("."))
                            .collect(joining("/"));
        }
    }

    public record Parquet(
            String path,
            @Nullable String claimName,
            @Nullable S3Spec s3,
            List<String> partitionBy) implements Directory {
        public Parquet {
            partitionBy = Lists.orEmpty(partitionBy);
        }

        @Override
        public String identity() {
            return "parquet " + layout();
        }
    }

    public record Delta(
            String path,
            @Nullable String claimName,
            @Nullable S3Spec s3,
            List<String> partitionBy,
            List<String> keys) implements Directory {
        public Delta {
            partitionBy = Lists.orEmpty(partitionBy);
            keys = Lists.orEmpty(keys);
        }

        @Override
        public String identity() {
            return "delta " + layout() + " keyed by " + lowerCase(keys);
        }
    }

    public record Kafka(
            String topic,
            List<String> keys,
            @Nullable String bootstrapServers,
            @Nullable TlsSpec tls,
            @Nullable SaslSpec sasl,
            Map<String, String> properties,
            TopicFormat format,
            @Nullable TopicFormat keyFormat,
            AvroSpec.@Nullable Registry registry,
            @Nullable String subject,
            @Nullable String message,
            @JsonInclude(JsonInclude.Include.NON_EMPTY) Map<String, String> headers)
            implements Kind, Serializable {
        public Kafka {
            format = requireNonNullElse(format, TopicFormat.JSON);
            headers = Lists.orEmpty(headers);
            keys = Lists.orEmpty(keys);
            properties = Lists.orEmpty(properties);
        }

        @Override
        public String target() {
            return topic;
        }

        @Override
        public String targetField() {
            return "topic";
        }

        @Override
        public String identity() {
            return "kafka " + topic
                    + (format == TopicFormat.JSON
                            ? ""
                            : " in " + format.word() + " with keys in "
                                    + formatOfKeys().word());
        }

        public TopicFormat formatOfKeys() {
            return requireNonNullElse(keyFormat, format);
        }

        @Override
        public Stream<String> secretNames(SourceSpec source) {
            return Stream.concat(
                    access(source).secretNames(), Stream.ofNullable(registry).flatMap(AvroSpec.Registry::secretNames));
        }

        /** The sink shares the source's credentials only if it also shares its brokers. */
        public KafkaAccess access(SourceSpec source) {
            var own = new KafkaAccess(requireNonNullElse(bootstrapServers, ""), tls, sasl, properties);
            return bootstrapServers == null ? own.onTheBrokersOf(source) : own;
        }
    }

    public record Jdbc(
            String url,
            String table,
            List<String> keys,
            @Nullable String credentialsSecret) implements Kind {
        /** PostgreSQL silently truncates a longer name. */
        public static final int MAX_NAME_BYTES = 63;

        public Jdbc {
            keys = Lists.orEmpty(keys);
        }

        @Override
        public String target() {
            return table;
        }

        @Override
        public String targetField() {
            return "table";
        }

        /** The URL is left out, because a database may move. The marker tells whether it is still the same one. */
        @Override
        public String identity() {
            return "jdbc " + table + " keyed by " + lowerCase(keys);
        }

        @Override
        public Stream<String> secretNames(SourceSpec source) {
            return Stream.ofNullable(credentialsSecret);
        }

        /** The table's name, after its schema's if one is given. */
        public List<String> names() {
            return List.of(table.split("\\.", -1));
        }

        public static boolean isName(String name) {
            return !name.isEmpty() && name.indexOf(0) < 0 && name.getBytes(UTF_8).length <= MAX_NAME_BYTES;
        }
    }

    public record Console() implements Kind {
        @Override
        public String target() {
            return "console";
        }

        @Override
        public String targetField() {
            return "";
        }

        @Override
        public String identity() {
            return "console";
        }
    }

    /** The kinds that are set. Only an invalid spec has none, or several. */
    public Map<Type, Kind> kinds() {
        Map<Type, Kind> kinds = new EnumMap<>(Type.class);
        for (Type type : Type.values()) {
            Optional.ofNullable(component(type)).ifPresent(kind -> kinds.put(type, kind));
        }
        return kinds;
    }

    public Type type() {
        return kinds().keySet().iterator().next();
    }

    private @Nullable Kind component(Type type) {
        return switch (type) {
            case PARQUET -> parquet;
            case DELTA -> delta;
            case KAFKA -> kafka;
            case JDBC -> jdbc;
            case CONSOLE -> console;
            case ICEBERG -> iceberg;
        };
    }

    public Kind kind() {
        return kinds().values().iterator().next();
    }

    /** The path of the kind's field, such as {@code spec.sink.parquet}. */
    public String field() {
        return "spec.sink." + type().field();
    }

    /** Whether a rebuild can replace a range of this column. Parquet replaces only whole partitions. */
    public boolean canBoundARange(String column) {
        return parquet == null || parquet.partitionBy().stream().anyMatch(column::equalsIgnoreCase);
    }

    public Optional<String> claimName() {
        return Optional.ofNullable(kind().claimName());
    }

    /** Whether the sink only appends, so that a later row cannot replace an earlier one. */
    public boolean onlyAppends() {
        return kafka == null && console == null && kind().keys().isEmpty();
    }

    /** Whether the sink can store a marker atomically with the rows of a batch. */
    public boolean supportsExactlyOnce() {
        return console == null;
    }

    static String lowerCase(List<String> names) {
        return names.toString().toLowerCase(Locale.ROOT);
    }
}
