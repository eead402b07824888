package dev.weir.api.spec;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toList;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Json;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Derives each table's spec from that of a pipeline with many tables. The result is the spec of a pipeline with only that table. */
public record TableSpecs(PipelineSpec pipeline) {
    /** Where each field of an entry goes in the table's spec. The sink's own fields are left out, as their place depends on its kind. */
    private static final Map<String, String> PLACES = Map.of(
            "schema",
            "/source/schema",
            "mode",
            "/mode",
            "checks",
            "/checks",
            "epoch",
            "/checkpoint/epoch",
            "onDataLoss",
            "/source/kafka/onDataLoss",
            "acceptLossAt",
            "/sink/acceptLossAt",
            "renamedFrom",
            "/renamedFrom",
            "rebuild",
            "/rebuild");

    private static final List<String> MERGED = List.of("upsert", "transform");

    /** The first entry that matches. */
    public Optional<TableSpec> entryOf(String name) {
        return TableSpec.firstFor(name, pipeline.tables());
    }

    /** Whether the pipeline reads the topic. */
    public boolean reads(String topic) {
        return TopicFilter.of(pipeline)
                .map(filter -> filter.reads(topic))
                .orElseGet(() ->
                        requireNonNull(pipeline.source().kafka()).allTopics().contains(topic)
                                && (pipeline.routesRecords() || !skips(topic)));
    }

    /** Whether the topic's name leads to this table. A null table stands for any. */
    public boolean reads(String topic, @Nullable String table) {
        return reads(topic) && (table == null || nameOf(topic).equals(table));
    }

    /** Groups the topics that the pipeline reads by the names that they give. */
    public Map<String, List<String>> byName(Collection<String> topics) {
        return topics.stream().filter(this::reads).collect(groupingBy(this::nameOf, TreeMap::new, toList()));
    }

    /** The first group of the pattern, or else the topic. */
    public String nameOf(String topic) {
        return TopicFilter.of(pipeline).map(filter -> filter.nameOf(topic)).orElse(topic);
    }

    /** Whether the tables of some name are upserted. */
    public boolean mayUpsert() {
        return pipeline.mode() == Mode.UPSERT
                || pipeline.tables().stream().anyMatch(entry -> entry.mode() == TableSpec.TableMode.UPSERT);
    }

    public boolean skips(String name) {
        return entryOf(name).filter(TableSpec::skip).isPresent();
    }

    /** The table, path or topic that the name's rows go to. */
    public String targetOf(String name) {
        return target(entryOf(name), name);
    }

    private String target(Optional<TableSpec> entry, String name) {
        return fill(pipeline.sink().kind().target(), entry, name);
    }

    private String fill(String template, Optional<TableSpec> entry, String name) {
        return template.replace(
                TableNames.PLACEHOLDER,
                entry.map(TableSpec::table).orElseGet(() -> TableNames.fit(name, pipeline.sink())));
    }

    public PipelineSpec of(String name) {
        return of(entryOf(name), name);
    }

    /** The spec that a table of this name would have under the entry, whether or not the entry matches it. */
    public PipelineSpec of(Optional<TableSpec> entry, String name) {
        return Json.MAPPER.convertValue(jsonOf(entry, name), PipelineSpec.class);
    }

    /** The same as {@link #of(Optional, String)}, before it is known to be valid. */
    public ObjectNode jsonOf(Optional<TableSpec> entry, String name) {
        ObjectNode json = pipeline.toJson().remove(List.of("route", "tables"));
        sinkIn(json).put(pipeline.sink().kind().targetField(), target(entry, name));
        Optional.ofNullable(pipeline.sink().kafka())
                .map(SinkSpec.Kafka::subject)
                .ifPresent(subject -> sinkIn(json).put("subject", fill(subject, entry, name)));
        entry.ifPresent(given -> apply(given, json));
        // The pipeline's own redrive passes over the tables for which none is safe.
        boolean mayRedrive = !json.path("mode").asText().equals("upsert")
                || json.at("/upsert/version").isTextual();
        json.withObject("/deadLetter")
                .put("redrive", mayRedrive ? pipeline.deadLetter().redriveOf(name) : 0)
                .remove("redriveTables");
        return json;
    }

    private void apply(TableSpec entry, ObjectNode spec) {
        ObjectNode given = Json.MAPPER.valueToTree(entry);
        boolean upserts =
                entry.mode() == null ? pipeline.mode() == Mode.UPSERT : entry.mode() == TableSpec.TableMode.UPSERT;
        // What belongs to the other mode is not inherited.
        if (upserts) {
            sinkIn(spec).remove("keys");
        } else {
            spec.remove("upsert");
            if (!pipeline.source().hasEnvelope()) {
                spec.withObject("/source").remove("debezium");
            } else if (spec.at("/source/debezium") instanceof ObjectNode debezium) {
                debezium.remove(List.of("signalTopic", "notificationTopic"));
            }
        }
        PLACES.forEach((field, place) -> {
            if (given.has(field)) {
                JsonPointer pointer = JsonPointer.compile(place);
                spec.withObject(pointer.head()).set(pointer.last().getMatchingProperty(), given.get(field));
            }
        });
        for (String block : MERGED) {
            if (given.get(block) instanceof ObjectNode fields) {
                Lists.removeEmpty(fields);
                spec.withObjectProperty(block).setAll(fields);
            }
        }
        if (given.has("partitionBy")) {
            sinkIn(spec).set("partitionBy", given.get("partitionBy"));
        }
        if (given.has("keys")) {
            (upserts ? spec.withObjectProperty("upsert") : sinkIn(spec)).set("keys", given.get("keys"));
        }
        spec.put("suspend", entry.suspend());
    }

    private ObjectNode sinkIn(ObjectNode spec) {
        return spec.withObject("/sink/" + pipeline.sink().type().field());
    }

    /** The field of an entry that sets this field of a table's spec, such as {@code schema} for {@code spec.source.schema}. Empty if none does. */
    public Optional<String> entryFieldFor(String field) {
        Map<String, String> byPath = new HashMap<>();
        PLACES.forEach((name, place) -> byPath.put("spec" + place.replace('/', '.'), name));
        MERGED.forEach(block -> byPath.put("spec." + block, block));
        List.of("keys", "partitionBy")
                .forEach(name -> byPath.put(pipeline.sink().field() + "." + name, name));
        return byPath.entrySet().stream()
                .filter(known -> field.equals(known.getKey())
                        || field.startsWith(known.getKey() + ".")
                        || field.startsWith(known.getKey() + "["))
                .map(known -> known.getValue() + field.substring(known.getKey().length()))
                .findFirst();
    }

    /** The name whose rows go to this table, path or topic, if the name itself stands for {@code {table}}. */
    public Optional<String> nameWith(String target) {
        String[] around = pipeline.sink().kind().target().split(Pattern.quote(TableNames.PLACEHOLDER), -1);
        return Patterns.match(Pattern.quote(around[0]) + "(.+)" + Pattern.quote(around[around.length - 1]), target)
                .map(found -> found.group(1));
    }
}
