package dev.weir.api.validation;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.weir.api.spec.LookupSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.SourceSpec;
import dev.weir.api.spec.TopicFormat;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Stream;

/** The rules for {@code spec.lookups}. Those of a table or a topic are the rules of a sink or a source. */
record LookupRules(Problems problems, Function<JsonNode, PipelineSpec> reader) {
    void check(PipelineSpec spec) {
        Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        for (int index = 0; index < spec.lookups().size(); index++) {
            LookupSpec lookup = spec.lookups().get(index);
            String path = "spec.lookups[" + index + "]";
            problems.addIf(!names.add(lookup.name()), path, "has the name of an earlier lookup; rename one");
            problems.addIf(
                    lookup.keys().isEmpty(),
                    path + ".keys",
                    "must not be empty; name a column and its value, as in {id: customerId}");
            new QueryRules(problems).bounded(path + ".refresh", lookup.refresh());
            if (isComplete(path + ".from", lookup.from(), spec.source())) {
                table(index, path + ".from", lookup, spec.source());
            }
        }
    }

    private boolean isComplete(String path, LookupSpec.From from, SourceSpec source) {
        LookupSpec.Kafka topic = from.kafka();
        if (Stream.of(from.jdbc(), from.iceberg(), from.delta(), topic)
                        .filter(Objects::nonNull)
                        .count()
                != 1) {
            problems.add(path, "needs exactly one of jdbc, iceberg, delta and kafka");
        } else if (topic != null && topic.bootstrapServers() == null && source.kafka() == null) {
            problems.add(path + ".kafka.bootstrapServers", "is required when the source is not Kafka; add it");
        } else if (topic != null
                && topic.registry() == null
                && requireNonNullElse(topic.format(), TopicFormat.JSON) != TopicFormat.JSON) {
            problems.add(path + ".kafka.registry", "is required for Avro and Protobuf; add its url");
        } else {
            return true;
        }
        return false;
    }

    private void table(int index, String path, LookupSpec lookup, SourceSpec source) {
        try {
            problems.addIf(
                    reader.apply(lookup.asPipeline(source)).hasManyTables(),
                    path,
                    "has {table}, which only a sink can have; name one table");
        } catch (InvalidSpecException e) {
            problems.addOfLookup(index, e);
        }
    }
}
