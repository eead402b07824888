package dev.weir.api.validation;

import static java.util.Objects.requireNonNull;

import dev.weir.api.spec.AvroSpec;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.Patterns;
import dev.weir.api.spec.ProtobufSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TextOptions;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.charset.Charset;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.format.DateTimeFormatterBuilder;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import java.util.stream.Stream;

/** The rules for {@code spec.source} that the schema alone cannot state. */
record SourceRules(Problems problems) {
    private static final Pattern PARTITION = Pattern.compile("0|[1-9][0-9]{0,8}");
    private static final Pattern PORT = Pattern.compile(":([0-9]{1,5}) *(,|$)");

    void check(SourceSpec source) {
        SourceSpec.Format format = source.format();
        problems.addIf(
                (source.kafka() == null) == (source.files() == null),
                "spec.source",
                "needs exactly one of kafka and files");
        problems.addIf(
                source.schema() == null && source.needsSchema(),
                "spec.source.schema",
                "is required for CSV and for JSON files; add it, or let weir preview infer it from a sample");
        problems.addIf(
                Stream.of(SourceSpec.Format.values()).anyMatch(other -> other != format && source.hasOptionsFor(other)),
                "spec.source.format",
                "is not the format whose options are given; set it, or remove them");
        problems.addIf(
                format == SourceSpec.Format.AVRO && source.avro() == null && source.files() == null,
                "spec.source.avro",
                "is required to read Avro from Kafka; add its schema or its registry");
        Optional.ofNullable(source.kafka()).ifPresent(this::kafka);
        Optional.ofNullable(source.json()).ifPresent(options -> text("spec.source.json", options));
        Optional.ofNullable(source.csv()).ifPresent(options -> text("spec.source.csv", options));
        problems.addIf(
                source.avro() != null
                        && (source.avro().schema() == null) == (source.avro().registry() == null),
                "spec.source.avro",
                "needs exactly one of schema and registry");
        problems.addIf(
                format == SourceSpec.Format.PROTOBUF && source.protobuf() == null,
                "spec.source.protobuf",
                "is required to read Protobuf; add its registry, or its descriptor and message");
        Optional.ofNullable(source.protobuf()).ifPresent(this::protobuf);
        problems.addIf(
                source.hasEnvelope() && (format == SourceSpec.Format.CSV || format == SourceSpec.Format.RAW),
                "spec.source.envelope",
                "needs the format json, avro or protobuf; set one, or remove it");
        source.registries().forEach((block, registry) -> registry(block + ".registry", registry));
    }

    private void protobuf(ProtobufSpec protobuf) {
        problems.addIf(
                (protobuf.registry() == null) == (protobuf.descriptor() == null)
                        || (protobuf.descriptor() == null) != (protobuf.message() == null),
                "spec.source.protobuf",
                "needs either registry, or descriptor and message");
    }

    void registry(String path, AvroSpec.Registry registry) {
        problems.addIf(
                registry.tls() != null && !registry.url().startsWith("https:"),
                path + ".tls",
                "has no effect on an http URL; write the url with https, or remove it");
        try {
            problems.addIf(new URI(registry.url()).getHost() == null, path + ".url", "names no host; correct it");
        } catch (URISyntaxException e) {
            problems.add(path + ".url", "is not a URL (" + e.getReason() + "); correct it");
        }
    }

    void ports(String path, String servers) {
        problems.addIf(
                PORT.matcher(servers).results().anyMatch(port -> Integer.parseInt(port.group(1)) > 65535),
                path + ".bootstrapServers",
                "has a port above 65535; correct it");
    }

    private void kafka(KafkaSourceSpec kafka) {
        String path = "spec.source.kafka";
        ports(path, kafka.bootstrapServers());
        problems.addIf(
                Stream.of(kafka.topic() != null, !kafka.topics().isEmpty(), kafka.topicPattern() != null)
                                .filter(given -> given)
                                .count()
                        != 1,
                path,
                "needs exactly one of topic, topics and topicPattern");
        boolean hasPattern = kafka.topicPattern() != null && isPattern(path + ".topicPattern", kafka.topicPattern());
        problems.addIf(
                kafka.startAt() != null && kafka.startOffsets() != null,
                path,
                "takes startAt or startOffsets, not both; remove one");
        try {
            problems.addIf(
                    kafka.startTime().filter(Instant.EPOCH::isAfter).isPresent(),
                    path + ".startAt",
                    "lies before 1970; use earliest");
            endAt(kafka, kafka.startTime().orElse(Instant.EPOCH));
        } catch (DateTimeException e) {
            problems.add(path + ".startAt", "is not a time that exists; write one such as 2026-01-05T10:00:00Z");
        }
        if (kafka.startOffsets() != null) {
            kafka.startOffsets().forEach((topic, partitions) -> {
                String field = path + ".startOffsets." + topic;
                problems.addIf(
                        kafka.topicPattern() == null && !kafka.allTopics().contains(topic),
                        field,
                        "is not a topic that the pipeline reads; " + Suggestions.remedy(topic, kafka.allTopics()));
                problems.addIf(
                        hasPattern
                                && Patterns.match(requireNonNull(kafka.topicPattern()), topic)
                                        .isEmpty(),
                        field,
                        "is not a topic that topicPattern matches; correct it, or remove it");
                for (String partition : partitions.keySet()) {
                    problems.addIf(
                            !PARTITION.matcher(partition).matches(),
                            field + "." + partition,
                            "is not a partition; use its number, such as \"0\"");
                }
            });
        }
    }

    private void endAt(KafkaSourceSpec kafka, Instant start) {
        String field = "spec.source.kafka.endAt";
        try {
            kafka.endTime()
                    .ifPresent(end -> problems.addIf(
                            !end.isAfter(start), field, "is not after the start, so nothing would be read; raise it"));
        } catch (DateTimeException e) {
            problems.add(field, "is not a time that exists; write one such as 2026-01-05T10:00:00Z");
        }
    }

    /** Returns whether the text is a regular expression that matches in good time, and reports it if not. */
    boolean isPattern(String field, String text) {
        try {
            Patterns.requireQuick(text);
            return true;
        } catch (PatternSyntaxException e) {
            problems.add(
                    field,
                    "is not a regular expression (" + e.getDescription()
                            + "); for any text write .*, and for a dot write \\.");
        } catch (Patterns.TooSlowException e) {
            problems.add(
                    field, "takes too long to match a name; remove its repetitions within repetitions, such as (a+)+");
        }
        return false;
    }

    private void text(String path, TextOptions options) {
        try {
            Optional.ofNullable(options.charset()).ifPresent(Charset::forName);
        } catch (IllegalArgumentException e) {
            problems.add(path + ".charset", "is not a known encoding; use a name such as ISO-8859-1 or windows-1252");
        }
        try {
            Optional.ofNullable(options.timestampFormat()).ifPresent(new DateTimeFormatterBuilder()::appendPattern);
        } catch (IllegalArgumentException e) {
            problems.add(
                    path + ".timestampFormat",
                    "is not a pattern (" + e.getMessage() + "); write one such as dd/MM/yyyy HH:mm");
        }
    }
}
