package dev.weir.runtime.cli.sample;

import dev.weir.api.Pipeline;
import dev.weir.api.Table;
import dev.weir.api.spec.TableSpecs;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.Sources;
import dev.weir.runtime.input.source.TopicSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** The tables that a pipeline would make of the topics that exist now. */
public record TableList(TableSpecs specs, Map<String, List<String>> topicsByName) {
    public static TableList of(Pipeline pipeline, Secrets secrets) {
        var specs = new TableSpecs(pipeline.spec());
        try (TopicSource source = Sources.kafka(pipeline, secrets)) {
            Map<String, List<String>> topics = new TreeMap<>();
            source.topics()
                    .forEach(topic -> specs.nameOf(topic)
                            .ifPresent(name -> topics.computeIfAbsent(name, first -> new ArrayList<>())
                                    .add(topic)));
            return new TableList(specs, topics);
        }
    }

    @Override
    public String toString() {
        var rows = new Table("TABLE", "MODE", "WRITES TO", "TOPICS");
        topicsByName.forEach((name, topics) -> rows.row(
                name,
                specs.of(name).mode().name().toLowerCase(Locale.ROOT),
                specs.targetOf(name),
                String.join(", ", topics)));
        return rows.toString();
    }
}
