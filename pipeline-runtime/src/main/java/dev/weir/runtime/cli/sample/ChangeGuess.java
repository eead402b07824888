package dev.weir.runtime.cli.sample;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Guesses the pipeline for a topic of Debezium's changes. */
public final class ChangeGuess {
    public static final String NO_SCHEMAS =
            "The changes have no schemas, so decimals look like text and times like numbers. Declare each as the database has it, or set the converter's schemas.enable to true and remove spec.source.schema.";

    private static final String SETTINGS = """
        Give the connector these settings, without which Debezium itself loses data:
          skipped.operations=none
          value.converter.replace.null.with.default=false
          key.converter.replace.null.with.default=false""";

    private static final List<String> FOR_POSTGRES = List.of(
            "  include.unknown.datatypes=true",
            "  interval.handling.mode=string",
            "In PostgreSQL, also run ALTER TABLE ... REPLICA IDENTITY FULL, or Debezium sends null for some large values that are unchanged.");

    private static final String FOR_MYSQL = "  bigint.unsigned.handling.mode=precise";

    private static final String FLATTENED = "__deleted";

    private ChangeGuess() {}

    /** Returns nothing unless the guessed schema has Debezium's envelope, or the field that flattening adds for deletes. */
    static Optional<PipelineGuess> of(FormatGuess guess, TopicSample sample, Secrets secrets) {
        List<String> fields = List.of(
                DeclaredSchema.parse(guess.source().path("schema").asText()).fieldNames());
        boolean enveloped = fields.containsAll(List.of("after", "source", "op"));
        if ((!enveloped && !fields.contains(FLATTENED))
                || !Set.of("json", "avro", "protobuf")
                        .contains(guess.source().path("format").asText())) {
            return Optional.empty();
        }
        var trial = new FormatTrial(sample, secrets);
        ObjectNode source = guess.source().deepCopy().without("schema");
        if (enveloped) {
            source.put("envelope", "debezium");
        }
        ObjectNode spec = Json.MAPPER.createObjectNode().set("source", source);
        List<String> advice = new ArrayList<>();
        List<String> rejections = List.of();
        if (!trial.carriesSchema(source)) {
            FormatGuess rows = trial.of(source).orElse(guess);
            spec.set("source", rows.source());
            rejections = rows.rejections();
            advice.add(NO_SCHEMAS);
        }
        if (trial.messages().anyMatch(message -> message.key() != null)) {
            spec.put("mode", "upsert");
            if (!enveloped) {
                spec.putObject("upsert").put("deleteWhen", FLATTENED + " = 'true'");
            }
            advice.add("The topic holds Debezium's changes, so the pipeline keeps a table that follows them.");
        } else {
            advice.add(
                    "The topic holds Debezium's changes with no keys, so each is a row. To keep a table that follows them, set spec.mode to upsert and give spec.upsert.keys.");
        }
        advice.add(SETTINGS);
        if (!enveloped) {
            advice.add("  transforms.NAME.replace.null.with.default=false");
        }
        // The fields of a change's source reveal the database, but flattening removes the source.
        String seen = guess.source().path("schema").asText();
        boolean mysql = enveloped && seen.contains("server_id");
        if (mysql || !enveloped || !seen.contains("lsn")) {
            advice.add(FOR_MYSQL);
        }
        if (!mysql) {
            advice.addAll(FOR_POSTGRES);
        }
        return Optional.of(
                new PipelineGuess(spec, advice, rejections, sample.messages().size()));
    }
}
