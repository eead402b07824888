package dev.weir.api.spec;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An entry of {@code spec.tables}. A null leaves the pipeline's own setting in force. */
public record TableSpec(
        String match,
        boolean skip,
        boolean suspend,
        @Nullable String table,
        @Nullable String schema,
        @Nullable TableMode mode,
        @Nullable UpsertSpec upsert,
        @Nullable List<CheckSpec> checks,
        @Nullable TransformSpec transform,
        @Nullable List<String> partitionBy,
        @Nullable List<String> keys,
        @Nullable Integer epoch,
        KafkaSourceSpec.@Nullable OnDataLoss onDataLoss,
        @Nullable Long acceptLossAt,
        @Nullable String renamedFrom,
        @Nullable RebuildSpec rebuild) {

    /** The modes that need no state. */
    public enum TableMode {
        APPEND,
        UPSERT
    }

    public boolean matches(String name) {
        return Patterns.match(match, name).isPresent();
    }

    static Optional<TableSpec> firstFor(String name, List<TableSpec> entries) {
        return entries.stream().filter(entry -> entry.matches(name)).findFirst();
    }
}
