package dev.weir.api.validation;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.CheckpointSpec;
import dev.weir.api.spec.DeadLetterSpec;
import dev.weir.api.spec.Delivery;
import dev.weir.api.spec.KafkaSourceSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.S3Spec;
import dev.weir.api.spec.SinkSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TableNames;
import dev.weir.api.spec.TopicFormat;
import dev.weir.api.spec.UpkeepSpec;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;

/** The rules for what a pipeline writes: its sink, its dead letters and its volume. */
record OutputRules(Problems problems) {

    void check(PipelineSpec spec) {
        CheckpointSpec checkpoint = spec.checkpoint();
        problems.addIf(
                checkpoint.claimName() != null
                        && (checkpoint.storageClassName() != null
                                || checkpoint.deletionPolicy() == CheckpointSpec.DeletionPolicy.DELETE),
                "spec.checkpoint.claimName",
                "names a claim that Weir neither creates nor deletes; remove storageClassName and deletionPolicy");
        deadLetters(spec.deadLetter(), spec.source());
        if (spec.sink().kinds().size() != 1) {
            problems.add("spec.sink", "needs exactly one of " + sinkFields() + " (written as console: {})");
            return;
        }
        problems.addIf(
                spec.emitsUpdates() && spec.sink().onlyAppends(),
                "spec.aggregate.emit",
                "cannot be updates with a sink that only appends; use final, or give a delta, iceberg or jdbc sink keys, or use kafka");
        problems.addIf(
                !spec.sink().supportsExactlyOnce() && spec.delivery() == Delivery.EXACTLY_ONCE,
                "spec.delivery",
                "cannot be exactlyOnce on the " + spec.sink().type().field()
                        + ", which cannot take a line back; remove it, or choose another sink");
        Optional.ofNullable(spec.sink().kafka()).ifPresent(sink -> kafka(sink, spec));
        Optional.ofNullable(spec.sink().jdbc()).ifPresent(this::jdbc);
        Optional.ofNullable(spec.sink().iceberg()).ifPresent(new IcebergRules(problems)::check);
        Optional.ofNullable(spec.sink().kind().s3())
                .ifPresent(s3 -> encryption(spec.sink().field() + ".s3.encryption", s3));
        Optional.ofNullable(spec.upkeep()).ifPresent(upkeep -> upkeep(upkeep, spec.sink()));
        new PathRules(problems).check(spec);
        new RepairRules(problems).check(spec);
    }

    private void encryption(String field, S3Spec s3) {
        S3Spec.Encryption encryption = s3.encryption();
        problems.addIf(
                encryption != null && encryption.kmsKeyId() != null && encryption.algorithm() != S3Spec.Algorithm.KMS,
                field + ".kmsKeyId",
                "has no effect with AES256; set algorithm to aws:kms, or remove it");
        problems.addIf(
                encryption != null
                        && encryption.algorithm() == S3Spec.Algorithm.KMS
                        && requireNonNullElse(s3.endpoint(), "").startsWith("http:"),
                field + ".algorithm",
                "can be aws:kms only over TLS; write the endpoint with https");
    }

    private void upkeep(UpkeepSpec upkeep, SinkSpec sink) {
        problems.addIf(
                sink.delta() == null
                        && sink.iceberg() == null
                        && !((sink.jdbc() != null || sink.kafka() != null)
                                && upkeep.compact()
                                && upkeep.retain() == null),
                "spec.upkeep",
                "is for a delta or iceberg sink, and its purgeAfter also for jdbc and kafka; remove it");
        problems.addIf(
                upkeep.retain() != null && upkeep.retain().toSeconds() < 1,
                "spec.upkeep.retain",
                "must be at least 1s; make it longer than any query of the table takes, such as 1d");
        problems.addIf(
                upkeep.purgeAfter().toSeconds() < 1 || upkeep.purgeAfter().toDays() > 3650,
                "spec.upkeep.purgeAfter",
                "must be from 1s to 3650d");
    }

    private static String sinkFields() {
        return Arrays.stream(SinkSpec.Type.values())
                .map(SinkSpec.Type::field)
                .collect(joining(", "))
                .replaceFirst(", (\\w+)$", " and $1");
    }

    private void deadLetters(DeadLetterSpec letters, SourceSpec source) {
        problems.addIf(
                letters.path() != null && letters.topic() != null,
                "spec.deadLetter",
                "takes path or topic, not both; remove one");
        if (letters.topic() != null) {
            problems.addIf(
                    source.kafka() == null,
                    "spec.deadLetter.topic",
                    "needs a Kafka source, whose brokers it uses; use path");
            problems.addIf(
                    source.kafka() != null && source.kafka().allTopics().contains(letters.topic()),
                    "spec.deadLetter.topic",
                    "is a topic that the pipeline reads, so each dead letter would breed another; choose another");
        }
    }

    private void kafka(SinkSpec.Kafka sink, PipelineSpec spec) {
        encoding(sink, spec.hasManyTables());
        KafkaSourceSpec source = spec.source().kafka();
        Optional.ofNullable(sink.bootstrapServers())
                .ifPresent(servers -> new SourceRules(problems).ports("spec.sink.kafka", servers));
        problems.addIf(
                source == null && sink.bootstrapServers() == null,
                "spec.sink.kafka.bootstrapServers",
                "is required when the source is not Kafka; add it");
        if (source != null
                && requireNonNullElse(sink.bootstrapServers(), source.bootstrapServers())
                        .equals(source.bootstrapServers())) {
            problems.addIf(
                    source.allTopics().contains(sink.topic()),
                    "spec.sink.kafka.topic",
                    "is a topic that the pipeline reads, so each row would come round again; choose another");
            problems.addIf(
                    sink.topic().equals(spec.deadLetter().topic()),
                    "spec.deadLetter.topic",
                    "is the sink's topic; choose another");
        }
    }

    private void encoding(SinkSpec.Kafka sink, boolean hasManyTables) {
        String path = "spec.sink.kafka.";
        boolean isJson = sink.format() == TopicFormat.JSON;
        problems.addIf(
                isJson != (sink.registry() == null),
                path + "registry",
                isJson
                        ? "does nothing for JSON; set format to avro or protobuf, or remove it"
                        : "is required for Avro and Protobuf; add its url");
        Optional.ofNullable(sink.registry())
                .ifPresent(registry -> new SourceRules(problems).registry(path + "registry", registry));
        problems.addIf(
                isJson && sink.subject() != null,
                path + "subject",
                "does nothing for JSON; set format to avro or protobuf, or remove it");
        problems.addIf(
                !hasManyTables && requireNonNullElse(sink.subject(), "").contains(TableNames.PLACEHOLDER),
                path + "subject",
                "has {table}, and the topic has none; remove it");
        problems.addIf(
                sink.format() != TopicFormat.PROTOBUF && sink.message() != null,
                path + "message",
                "is for Protobuf; set format to protobuf, or remove it");
        problems.addIf(
                sink.formatOfKeys() != TopicFormat.JSON && sink.formatOfKeys() != sink.format(),
                path + "keyFormat",
                "must be json or the same as format; correct it");
        sink.headers()
                .keySet()
                .forEach(name -> problems.addIf(
                        name.isEmpty() || name.matches("__(key|value)_schema_id"),
                        path + "headers." + name,
                        "is not a name that a header can have here; choose another"));
    }

    private void jdbc(SinkSpec.Jdbc sink) {
        problems.addIf(
                sink.url().toLowerCase(Locale.ROOT).contains("password="),
                "spec.sink.jdbc.url",
                "holds a password, which anyone who may read the resource would see; use credentialsSecret");
        problems.addIf(
                sink.names().size() > 2 || !sink.names().stream().allMatch(SinkSpec.Jdbc::isName),
                "spec.sink.jdbc.table",
                "must be table or schema.table, with names of at most " + SinkSpec.Jdbc.MAX_NAME_BYTES + " bytes");
    }
}
