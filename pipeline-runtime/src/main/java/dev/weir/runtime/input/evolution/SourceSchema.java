package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The schema that a pipeline has discovered in its messages. Plans, commits and markers store it.
 *
 * @param ddl the records' fields, including dropped ones; null if the spec declares them, or no message has shown them yet
 * @param keys in upsert mode, the output columns that identify a row
 * @param output the output's columns, if the table evolves with them and they differ from the fields
 */
public record SourceSchema(
        @Nullable String ddl, List<String> keys, @Nullable String output, History history) implements Serializable {
    public static final SourceSchema NONE = new SourceSchema(null, List.of(), null, History.NONE);

    public SourceSchema {
        history = requireNonNullElse(history, History.NONE);
    }

    static String ddlOf(StructType fields) {
        return Arrays.stream(fields.fields()).map(StructField::toDDL).collect(joining(", "));
    }

    /** Replaces what was discovered by what the spec declares, wherever it declares something. */
    public SourceSchema overriddenBy(PipelineSpec spec) {
        UpsertSpec upsert = spec.upsert();
        boolean follows = spec.source().usesMessageSchema();
        return new SourceSchema(
                follows ? ddl : null,
                upsert == null || upsert.keys().isEmpty() ? keys : upsert.keys(),
                output,
                follows ? history : History.NONE);
    }

    public SourceSchema withHistory(History newHistory) {
        return new SourceSchema(ddl, keys, output, newHistory);
    }

    public SourceSchema withOutput(StructType columns) {
        String given = ddlOf(columns.asNullable());
        return new SourceSchema(ddl, keys, given.equals(ddl) ? null : given, history);
    }

    /** The columns that were written to the table with this schema, if they are recorded. */
    public Optional<StructType> columns() {
        return Optional.ofNullable(output != null ? output : ddl).map(StructType::fromDDL);
    }

    /** Whether it has the fields and the keys that the spec leaves to the messages. */
    public boolean completes(PipelineSpec spec) {
        return hasFieldsFor(spec) && (spec.upsert() == null || !keys.isEmpty());
    }

    public boolean hasFieldsFor(PipelineSpec spec) {
        return ddl != null || !spec.source().usesMessageSchema();
    }

    public StructType fields(PipelineSpec spec) {
        return DeclaredSchema.parse(requireNonNullElse(ddl, spec.source().ddl()));
    }

    /** Whether its keys are those of an earlier schema, under the names that the source has given them since. */
    public boolean continuesKeysOf(SourceSchema earlier) {
        return hasKeys(earlier.keys) || hasKeys(renamed(earlier.keys, history.after(earlier.history.lastNumber())));
    }

    static List<String> renamed(List<String> names, List<Alteration> alterations) {
        return ColumnLineage.of(names, alterations).stream()
                .filter(column -> column.sent() != null)
                .map(ColumnLineage::name)
                .toList();
    }

    /** Compares the keys, ignoring their order and their case. */
    boolean hasKeys(List<String> others) {
        return keys.size() == others.size() && others.stream().allMatch(this::hasKey);
    }

    boolean hasKey(String name) {
        return keys.stream().anyMatch(name::equalsIgnoreCase);
    }
}
