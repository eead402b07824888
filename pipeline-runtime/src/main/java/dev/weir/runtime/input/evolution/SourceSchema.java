package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * What a pipeline has learnt from its messages. Plans, commits and markers store it.
 *
 * @param ddl the records' fields; null if the spec declares them, or no message has shown them yet
 * @param keys in upsert mode, the output columns that identify a row
 */
public record SourceSchema(@Nullable String ddl, List<String> keys) implements Serializable {
    public static final SourceSchema NONE = new SourceSchema(null, List.of());

    /** With all that the spec says in its place. */
    public SourceSchema under(PipelineSpec spec) {
        UpsertSpec upsert = spec.upsert();
        return new SourceSchema(
                spec.source().followsMessages() ? ddl : null,
                upsert == null || upsert.keys().isEmpty() ? keys : upsert.keys());
    }

    /** Whether it leaves nothing open that the spec does. */
    public boolean completes(PipelineSpec spec) {
        return hasFieldsFor(spec) && (spec.upsert() == null || !keys.isEmpty());
    }

    public boolean hasFieldsFor(PipelineSpec spec) {
        return ddl != null || !spec.source().followsMessages();
    }

    public StructType fields(PipelineSpec spec) {
        return DeclaredSchema.parse(requireNonNullElse(ddl, spec.source().ddl()));
    }

    /** Neither their order nor their case matters. */
    public boolean hasKeys(List<String> others) {
        return keys.size() == others.size() && others.stream().allMatch(this::hasKey);
    }

    boolean hasKey(String name) {
        return keys.stream().anyMatch(name::equalsIgnoreCase);
    }
}
