package dev.weir.runtime.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.Pipeline;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.spec.TableNames;
import dev.weir.api.spec.TableSpecs;
import dev.weir.api.status.Health;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.cli.sample.PipelineGuess;
import dev.weir.runtime.cli.sample.TableList;
import dev.weir.runtime.cli.sample.TopicSample;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.InvalidInputException;
import dev.weir.runtime.input.Sources;
import dev.weir.runtime.input.source.TopicSource;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "init",
        description = "Samples a topic, and prints a complete pipeline with its format and schema. It commits nothing.")
final class InitCommand extends Subcommand {
    private static final int MAX_NAME_LENGTH = 40;

    @Option(
            names = "--bootstrap-servers",
            required = true,
            paramLabel = "HOST:PORT",
            description = "The brokers, separated by commas.")
    private String servers = "";

    @Option(names = "--topic", paramLabel = "TOPIC", description = "The topic to read.")
    private @Nullable String topic;

    @Option(
            names = "--topic-pattern",
            paramLabel = "REGEX",
            description =
                    "Instead of --topic: reads every topic that matches, each into a table that its first group names.")
    private @Nullable String pattern;

    @Option(names = "--name", paramLabel = "NAME", description = "The pipeline's name. Default: made from the topic's")
    private @Nullable String name;

    @Option(
            names = "--registry",
            paramLabel = "URL",
            description = "The schema registry of a topic in Avro, Protobuf or JSON Schema.")
    private @Nullable String registry;

    @Option(
            names = "--registry-secret",
            paramLabel = "SECRET",
            description = "Holds the registry's username and password.")
    private @Nullable String registrySecret;

    @Option(
            names = "--avro-schema",
            paramLabel = "FILE",
            description = "The writer's schema of an Avro topic with no registry.")
    private @Nullable Path avroSchema;

    @Option(names = "--tls", description = "Reach the brokers over TLS.")
    private boolean tls;

    @Option(
            names = "--ca-secret",
            paramLabel = "SECRET",
            description = "Holds the brokers' authority. It implies --tls.")
    private @Nullable String caSecret;

    @Option(
            names = "--sasl-mechanism",
            paramLabel = "MECHANISM",
            description = "PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512.")
    private @Nullable String mechanism;

    @Option(
            names = "--sasl-secret",
            paramLabel = "SECRET",
            description = "Holds the username and password for the brokers.")
    private @Nullable String saslSecret;

    @Mixin
    private SecretsOption secrets = new SecretsOption();

    @Override
    public Integer call() throws IOException {
        if ((topic == null) == (pattern == null)) {
            throw new InvalidInputException("Give either --topic or --topic-pattern.");
        }
        ObjectNode source = source();
        String pipeline = requireNonNullElseGet(
                name,
                () -> nameOf(requireNonNullElseGet(
                        topic, () -> requireNonNull(pattern).replaceFirst("[(\\[].*", ""))));
        ObjectNode unread = Json.MAPPER.createObjectNode();
        unread.putObject("source").put("schema", "unknown string").setAll(source);
        var toSample = new Pipeline("default", pipeline, SpecReader.read(withSink(unread)));
        PipelineGuess guess = pattern == null
                ? PipelineGuess.of(source, TopicSample.of(toSample, secrets.secrets()), secrets.secrets())
                : guessTables(source, toSample);
        ObjectNode spec = guess.spec();
        JsonNode tables = spec.remove("tables");
        spec.putObject("transform").putArray("select").add("*");
        withSink(spec);
        Optional.ofNullable(tables).ifPresent(entries -> spec.set("tables", entries));
        String manifest = Manifests.write(pipeline, spec);
        Pipeline printed = Manifests.parse(manifest).get(0).pipeline();
        out.print(manifest);
        out.flush();
        if (pattern != null) {
            err.println(TableList.of(printed, secrets.secrets()));
        }
        guess.advice().forEach(err::println);
        err.println("Sampled " + guess.sampled() + " messages. "
                + (guess.rejections().isEmpty()
                        ? "The pipeline rejects none of them."
                        : guess.rejections().size()
                                + " of them fit no schema of this format, and will be dead letters, such as "
                                + guess.rejections().get(0)));
        return Health.READY.exitCode();
    }

    private ObjectNode withSink(ObjectNode spec) {
        spec.putObject("sink")
                .putObject(spec.has("mode") ? "iceberg" : "parquet")
                .put("path", pattern == null ? "out" : "out/" + TableNames.PLACEHOLDER);
        return spec;
    }

    private PipelineGuess guessTables(ObjectNode source, Pipeline toSample) throws IOException {
        Map<String, PipelineGuess> tables = new TreeMap<>();
        try (TopicSource topics = Sources.kafka(toSample, secrets.secrets())) {
            for (Map.Entry<String, List<String>> table :
                    new TableSpecs(toSample.spec()).byName(topics.topics()).entrySet()) {
                TopicSample.of(topics, table.getValue())
                        .ifPresent(sample ->
                                tables.put(table.getKey(), PipelineGuess.of(source, sample, secrets.secrets())));
            }
        }
        if (tables.isEmpty()) {
            throw new InvalidInputException(
                    "There is no message to sample in the topics that match " + pattern + ". Send some first.");
        }
        return PipelineGuess.ofTables(tables);
    }

    private ObjectNode source() {
        ObjectNode source = Json.MAPPER.createObjectNode();
        ObjectNode kafka = source.putObject("kafka")
                .put("bootstrapServers", servers)
                .put(pattern == null ? "topic" : "topicPattern", requireNonNullElse(topic, pattern));
        if (tls) {
            kafka.putObject("tls");
        }
        putIfGiven(source, "/kafka/tls", "caSecret", caSecret);
        putIfGiven(source, "/kafka/sasl", "mechanism", mechanism);
        putIfGiven(source, "/kafka/sasl", "credentialsSecret", saslSecret);
        putIfGiven(source, "/avro/registry", "url", registry);
        putIfGiven(source, "/avro/registry", "credentialsSecret", registrySecret);
        putIfGiven(source, "/avro", "schema", avroSchema == null ? null : read(avroSchema));
        return source.has("avro") ? source.put("format", "avro") : source;
    }

    private static void putIfGiven(ObjectNode source, String block, String field, @Nullable String value) {
        if (value != null) {
            source.withObject(block).put(field, value);
        }
    }

    private static String read(Path file) {
        try {
            return Files.readString(file).strip();
        } catch (IOException e) {
            throw new InvalidInputException(file + ": cannot be read (" + Failure.rootCause(e) + ")");
        }
    }

    private static String nameOf(String topic) {
        String words =
                topic.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "-").replaceFirst("^-", "");
        String name =
                words.substring(0, Math.min(words.length(), MAX_NAME_LENGTH)).replaceFirst("-$", "");
        return name.isEmpty() ? "pipeline" : name;
    }
}
