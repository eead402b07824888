package dev.weir.runtime.spark;

import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.query.Query;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.SparkSession;
import org.yaml.snakeyaml.Yaml;

/** Opens a session as a pipeline would. */
public final class TestSession {
    private TestSession() {}

    /** A spec with a file source of this schema, and the further fields that are given as YAML. */
    public static PipelineSpec spec(String schema, String fields) {
        return SpecReader.read(Json.MAPPER.valueToTree(new Yaml()
                .load("{source: {files: {path: in}, schema: '" + schema + "'}, sink: {console: {}}, " + fields + "}")));
    }

    public static Query query(String schema, String fields) {
        PipelineSpec spec = spec(schema, fields);
        return Query.compile(
                SparkSessions.open(spec, ExecutorSetup.NONE, Optional.empty()), spec, SourceSchema.NONE, List.of());
    }

    public static SparkSession open(String fields) {
        return SparkSessions.open(spec("id long", fields), ExecutorSetup.NONE, Optional.empty());
    }
}
