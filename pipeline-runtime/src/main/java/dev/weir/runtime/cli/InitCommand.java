package dev.weir.runtime.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.manifest.Manifests;
import dev.weir.api.status.Health;
import dev.weir.runtime.cli.sample.ChangeGuess;
import dev.weir.runtime.cli.sample.FormatGuess;
import dev.weir.runtime.cli.sample.FormatTrial;
import dev.weir.runtime.cli.sample.TopicSample;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.common.failure.InvalidInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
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

    @Option(names = "--topic", required = true, paramLabel = "TOPIC", description = "The topic to read.")
    private String topic = "";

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
        ObjectNode source = source();
        TopicSample sample = TopicSample.of(FormatTrial.read(source), secrets.secrets());
        FormatGuess guess = FormatGuess.of(source, sample, secrets.secrets());
        String pipeline = name != null ? name : nameOf(topic);
        Optional<ChangeGuess> changes = ChangeGuess.of(guess, sample, secrets.secrets());
        ObjectNode spec = changes.map(ChangeGuess::spec)
                .orElseGet(() -> Json.MAPPER.createObjectNode().set("source", guess.source()));
        spec.putObject("transform").putArray("select").add("*");
        spec.putObject("sink")
                .putObject(spec.has("mode") ? "iceberg" : "parquet")
                .put("path", "out");
        String manifest = Manifests.write(pipeline, spec);
        requireNonNull(Manifests.parse(manifest).get(0).pipeline());
        out.print(manifest);
        changes.map(ChangeGuess::advice).orElse(guess.advice()).forEach(err::println);
        List<String> rejections = changes.map(ChangeGuess::rejections).orElse(guess.rejections());
        err.println("Sampled " + sample.messages().size() + " messages. "
                + (rejections.isEmpty()
                        ? "The pipeline rejects none of them."
                        : rejections.size()
                                + " of them fit no schema of this format, and will be dead letters, such as "
                                + rejections.get(0)));
        return Health.READY.exitCode();
    }

    private ObjectNode source() {
        ObjectNode source = Json.MAPPER.createObjectNode();
        ObjectNode kafka =
                source.putObject("kafka").put("bootstrapServers", servers).put("topic", topic);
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
