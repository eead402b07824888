package dev.weir.runtime.cli.sample;

import static java.util.stream.Collectors.groupingBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import dev.weir.runtime.common.secret.Secrets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * The spec that fits a sample, without its sink.
 *
 * @param rejections the position and the first rejection of each message that has one
 */
public record PipelineGuess(ObjectNode spec, List<String> advice, List<String> rejections, int sampled) {
    public static PipelineGuess of(ObjectNode source, TopicSample sample, Secrets secrets) {
        FormatGuess guess = FormatGuess.of(source, sample, secrets);

        return ChangeGuess.of(guess, sample, secrets)
                .orElseGet(() -> new PipelineGuess(
                        Json.MAPPER.createObjectNode().set("source", guess.source()),
                        guess.advice(),
                        guess.rejections(),
                        sample.messages().size()));
    }

    /** The source's settings that all tables of a pipeline must share. */
    private ObjectNode format() {
        return spec.withObjectProperty("source").deepCopy().without("schema");
    }

    /** One spec for many tables: what most of them have in common, and an entry for each that differs. */
    public static PipelineGuess ofTables(Map<String, PipelineGuess> tables) {
        ObjectNode format = tables.values().stream()
                .collect(groupingBy(PipelineGuess::format, LinkedHashMap::new, Collectors.counting()))
                .entrySet()
                .stream()
                .max(Map.Entry.comparingByValue())
                .orElseThrow()
                .getKey();
        List<PipelineGuess> alike = tables.values().stream()
                .filter(table -> table.format().equals(format))
                .toList();
        PipelineGuess usual = alike.stream()
                .filter(table -> table.spec().has("mode"))
                .findFirst()
                .orElse(alike.get(0));
        ObjectNode spec = usual.spec().deepCopy();
        if (!FormatTrial.read(format).needsSchema()) {
            spec.set("source", format);
        }
        List<String> advice = new ArrayList<>(usual.advice());
        tables.forEach((name, table) -> {
            ObjectNode entry = Json.MAPPER.createObjectNode().put("match", name.replace(".", "\\."));
            if (!table.format().equals(format)) {
                entry.put("skip", true);
                advice.add(
                        name + " has another format than the rest, so it is skipped. Give it a pipeline of its own.");
            } else {
                Optional.ofNullable(table.spec().at("/source/schema").textValue())
                        .ifPresent(schema -> entry.put("schema", schema));
                if (spec.has("mode") && !table.spec().has("mode")) {
                    entry.put("mode", "append");
                    advice.add(
                            name
                                    + " has no keys, so each of its changes is a row. To keep a table that follows them, give its entry keys instead of its mode.");
                }
            }
            if (entry.size() > 1) {
                spec.withArrayProperty("tables").add(entry);
            }
        });
        return new PipelineGuess(
                spec,
                advice,
                alike.stream().flatMap(table -> table.rejections().stream()).toList(),
                alike.stream().mapToInt(PipelineGuess::sampled).sum());
    }
}
