package dev.weir.api.validation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.weir.api.Crd;
import dev.weir.api.Json;
import dev.weir.api.spec.Patterns;
import dev.weir.api.spec.PipelineSpec;

/** Converts JSON to a {@link PipelineSpec}. The operator and the runtime both use it. */
public final class SpecReader {
    private SpecReader() {}

    /** Applies the CRD's defaults and checks everything that needs neither Spark nor Kafka. */
    public static PipelineSpec read(JsonNode json) {
        PipelineSpec spec = readWithoutTables(json);
        var problems = new Problems();
        try {
            new TableRules(problems, SpecReader::readWithoutTables).check(spec);
        } catch (Patterns.TooSlowException e) {
            problems.add("spec.tables", "has a match that is too slow. " + e.getMessage());
        }
        problems.throwIfAny();
        return spec;
    }

    private static PipelineSpec readWithoutTables(JsonNode json) {
        var problems = new Problems();
        var shape = new SchemaCheck(problems);
        JsonNode defaulted = json.deepCopy();
        shape.check("spec", defaulted, Crd.specSchema());
        if (!shape.bindable()) {
            problems.throwIfAny();
        }
        PipelineSpec spec = Json.MAPPER.convertValue(defaulted, PipelineSpec.class);
        new SourceRules(problems).check(spec.source());
        new LoginRules(problems).check(spec);
        new QueryRules(problems).check(spec);
        new OutputRules(problems).check(spec);
        new PodRules(problems).check(spec);
        new ScalingRules(problems).check(spec);
        new SettingRules(problems).check(spec);
        new LookupRules(problems, SpecReader::readWithoutTables).check(spec);
        problems.throwIfAny();
        return spec;
    }

    /** The spec without the fields that equal their defaults, so that a new default in the CRD does not count as an edit. */
    public static ObjectNode withoutDefaults(JsonNode spec) {
        ObjectNode copy = spec.deepCopy();
        strip(copy, Crd.specSchema());
        return copy;
    }

    private static void strip(ObjectNode object, JsonNode schema) {
        schema.path("properties").forEachEntry((name, field) -> {
            if (object.get(name) instanceof ObjectNode nested) {
                strip(nested, field);
            }
            if (object.path(name).isNull() || object.path(name).equals(field.get("default"))) {
                object.remove(name);
            }
        });
    }
}
