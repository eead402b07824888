package dev.weir.runtime.cli.sample;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.status.Sensitive;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.api.validation.Problems;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.Formats;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Rejection;
import dev.weir.runtime.input.format.inference.SchemaInference;
import dev.weir.runtime.input.schema.DeclaredSchema;
import dev.weir.runtime.input.source.Message;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Infers a schema from a sample in one format, and then decodes the sample with it, as a pipeline would. */
public record FormatTrial(TopicSample sample, Secrets secrets) {
    /** Parses a source's spec. Throws an {@link InvalidSpecException} for a mistake in it. */
    public static SourceSpec read(ObjectNode source) {
        ObjectNode spec = Json.MAPPER.createObjectNode();
        spec.putObject("source").put("schema", "unknown string").setAll(source);
        spec.putObject("sink").putObject("console");
        return SpecReader.read(spec).source();
    }

    /** Returns the sample's messages without its tombstones. */
    Stream<Message> messages() {
        return sample.messages().stream().filter(message -> message.value() != null);
    }

    /** Returns nothing if no message is a record of the format, or the records' names cannot form a schema. */
    Optional<FormatGuess> of(ObjectNode source) {
        SourceSpec spec = read(source);
        Format format = Formats.of(spec, ZoneOffset.UTC, secrets);
        var inference = new SchemaInference(format, spec.textOptions(), ZoneOffset.UTC);
        sample.forEachMessage(inference::add, format, Integer.MAX_VALUE);
        String block = spec.format().name().toLowerCase(Locale.ROOT);
        Optional<Map.Entry<String, String>> option = inference.options().entrySet().stream()
                .filter(found -> Set.of("csv", "json").contains(block)
                        && !source.path(block).has(found.getKey()))
                .findFirst();
        // One option can change what the sample shows of the others, so each gets a trial of its own.
        if (option.isPresent()) {
            ObjectNode withOption = source.deepCopy();
            withOption
                    .withObjectProperty(block)
                    .put(option.get().getKey(), option.get().getValue());
            return of(withOption);
        }
        return inference
                .ddl("")
                .flatMap(ddl -> new Problems().attempt(() -> {
                    StructType schema = DeclaredSchema.parse(ddl);
                    ObjectNode complete = source.deepCopy()
                            .put("schema", fits(format, schema) ? ddl : withStringsWhereNeeded(format, schema));
                    return new FormatGuess(
                            complete, schema.size(), rejections(complete), inference.advice("spec.source." + block));
                }));
    }

    boolean carriesSchema(ObjectNode source) {
        Format format = Formats.of(read(source), ZoneOffset.UTC, secrets);
        return Uncheck.apply(sample::carriesSchema, format);
    }

    List<String> rejections(ObjectNode source) {
        Decoder decoder = decoder(source);
        return messages()
                .flatMap(message -> rejections(decoder, message)
                        .limit(1)
                        .map(rejection -> message.place() + ": " + Sensitive.revealed(rejection.message())))
                .toList();
    }

    /** Returns the values of a message's one record, given a schema of strings, without nulls. It is empty unless the message is one row. */
    List<String> cells(ObjectNode source, Message message) {
        List<Decoded> records = decoder(source).decode(message.payload());
        return records.size() == 1 && records.get(0) instanceof Decoded.Fields row
                ? Arrays.stream(row.values())
                        .filter(Objects::nonNull)
                        .map(String::valueOf)
                        .toList()
                : List.of();
    }

    /** Turns each field into a string whose inferred type rejects one of the sample's values, since inference only goes by their looks. */
    private String withStringsWhereNeeded(Format format, StructType schema) {
        return Arrays.stream(schema.fields())
                .map(field -> {
                    StructField[] alone = Arrays.stream(schema.fields())
                            .map(other -> other.equals(field) ? other : asText(other))
                            .toArray(StructField[]::new);
                    return (fits(format, new StructType(alone)) ? field : asText(field)).toDDL();
                })
                .collect(joining(", "));
    }

    private static StructField asText(StructField field) {
        return DataTypes.createStructField(field.name(), DataTypes.StringType, true);
    }

    private boolean fits(Format format, StructType schema) {
        Decoder decoder = decoder(format, schema);
        return messages()
                .flatMap(message -> rejections(decoder, message))
                .noneMatch(rejection -> rejection.cause() == Rejection.Cause.INVALID_FIELD);
    }

    private Decoder decoder(ObjectNode source) {
        SourceSpec spec = read(source);
        return decoder(Formats.of(spec, ZoneOffset.UTC, secrets), DeclaredSchema.parse(spec.ddl()));
    }

    private static Decoder decoder(Format format, StructType schema) {
        return format.decoders(schema, schema.size()).create();
    }

    private static Stream<Rejection> rejections(Decoder decoder, Message message) {
        return decoder.decode(message.payload()).stream()
                .filter(Rejection.class::isInstance)
                .map(Rejection.class::cast);
    }
}
