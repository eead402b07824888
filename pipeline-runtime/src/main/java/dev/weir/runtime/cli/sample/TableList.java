package dev.weir.runtime.cli.sample;

import com.google.common.collect.Maps;
import dev.weir.api.Pipeline;
import dev.weir.api.Table;
import dev.weir.api.spec.TableSpecs;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.Sources;
import dev.weir.runtime.input.source.TopicSource;
import java.util.Locale;
import java.util.Map;

/**
 * The tables that a pipeline would make.
 *
 * @param origins what each table is made of, by its name
 */
public record TableList(TableSpecs specs, String originsHeading, Map<String, String> origins) {

    /** Of the topics that exist now. */
    public static TableList of(Pipeline pipeline, Secrets secrets) {
        var specs = new TableSpecs(pipeline.spec());
        try (TopicSource source = Sources.kafka(pipeline, secrets)) {
            return new TableList(
                    specs,
                    "TOPICS",
                    Maps.transformValues(specs.byName(source.topics()), topics -> String.join(", ", topics)));
        }
    }

    @Override
    public String toString() {
        var rows = new Table("TABLE", "MODE", "WRITES TO", originsHeading);
        origins.forEach((name, origin) ->
                rows.row(name, specs.of(name).mode().name().toLowerCase(Locale.ROOT), specs.targetOf(name), origin));
        return rows.toString();
    }
}
