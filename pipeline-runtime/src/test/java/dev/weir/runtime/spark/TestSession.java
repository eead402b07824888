package dev.weir.runtime.spark;

import dev.weir.api.Json;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.validation.SpecReader;
import dev.weir.runtime.spark.session.ExecutorSetup;
import dev.weir.runtime.spark.session.SparkSessions;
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

    public static SparkSession open(String fields) {
        return SparkSessions.open(spec("id long", fields), ExecutorSetup.NONE, Optional.empty());
    }
}
