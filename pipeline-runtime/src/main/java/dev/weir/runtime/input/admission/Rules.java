package dev.weir.runtime.input.admission;

import dev.weir.api.spec.CheckSpec;
import dev.weir.runtime.input.change.ChangeRules;
import dev.weir.runtime.input.change.EventRules;
import dev.weir.runtime.input.lookup.LookupRule;
import dev.weir.runtime.input.schema.FieldPath;
import dev.weir.runtime.spark.expression.Probe;
import dev.weir.runtime.spark.expression.RowTest;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The spec's SQL, as far as admission evaluates it.
 *
 * @param failures null if no expression of the query can fail
 * @param changes null unless the mode is upsert
 * @param indexed the fields whose zones are tracked
 */
public record Rules(
        List<Check> checks,
        @Nullable Failures failures,
        @Nullable ChangeRules changes,
        @Nullable EventRules events,
        List<FieldPath> indexed,
        List<LookupRule> lookups)
        implements Serializable {
    public record Check(CheckSpec spec, RowTest test) implements Serializable {}

    /**
     * Finds the records on which the query would fail, while their bytes are still at hand for a dead letter.
     *
     * @param strict finds every error that ANSI mode would raise
     * @param lenient finds the errors that the query itself raises; null unless onError is lenient
     */
    public record Failures(Probe strict, @Nullable Probe lenient) implements Serializable {}
}
