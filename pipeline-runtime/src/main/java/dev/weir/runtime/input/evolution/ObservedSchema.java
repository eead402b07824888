package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Json;
import dev.weir.api.spec.ColumnSpec;
import dev.weir.api.status.Reason;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The schema that one message shows.
 *
 * @param place names the message, for errors
 * @param record the fields of its record, if it carries a schema
 * @param key the fields of its key, if that carries a schema
 * @param keyNames the field names in its key; none for a key that is one plain value
 * @param change null unless the record is a row of a table that the pipeline mirrors
 */
public record ObservedSchema(
        String place,
        @Nullable StructType record,
        @Nullable StructType key,
        List<String> keyNames,
        @Nullable TableChange change)
        implements Serializable {
    /** A longer schema would not fit in a status message. */
    private static final int MAX_SCHEMA_SHOWN = 1200;

    /**
     * What a change of a mirrored table shows in addition.
     *
     * @param appendsColumns whether the database puts each new column last and never moves one, as PostgreSQL does
     * @param truncatedDefaults the fields whose value starts with the stated default and goes on, so that the default may be cut
     *     short
     */
    public record TableChange(
            String topic,
            ChangePosition position,
            boolean isSnapshot,
            boolean appendsColumns,
            Set<String> truncatedDefaults)
            implements Serializable {}

    /** Equal for messages with the same fields and key. */
    List<?> shape() {
        return Arrays.asList(record, key, keyNames);
    }

    /**
     * Evolves the schema so that it covers this message too. Throws a {@link Failure} if no schema can.
     *
     * @param truncatedDefaults the fields whose defaults any message of the batch has put in doubt
     */
    SourceSchema addedTo(SourceSchema known, DiscoveryRules rules, Set<String> truncatedDefaults) {
        var keyed = new SourceSchema(
                known.ddl(),
                rules.keys() && known.keys().isEmpty() ? keyNames : known.keys(),
                known.output(),
                known.history());
        SourceSchema grown = rules.fields() && record != null ? grown(keyed, record, rules, truncatedDefaults) : keyed;
        List<Alteration> later = change == null
                ? grown.history().alterations()
                : grown.history().alterationsAfter(change.topic(), change.position());
        if (rules.keys()
                && (key != null || (rules.enveloped() && !keyNames.isEmpty()))
                && !grown.hasKeys(SourceSchema.renamed(keyNames, later))) {
            throw changed(
                    "the message key has the fields " + keyNames + ", and had " + known.keys()
                            + ". Set spec.upsert.keys to keep the old ones, or raise spec.checkpoint.epoch and fill a new table");
        }
        return grown;
    }

    private SourceSchema grown(
            SourceSchema known, StructType stated, DiscoveryRules rules, Set<String> truncatedDefaults) {
        try {
            requireNonNull(DeclaredSchema.parse(SourceSchema.ddlOf(stated)));
            var seen = new NamedFields(stated);
            for (StructField field : key == null ? new StructField[0] : key.fields()) {
                if (known.hasKey(field.name()) && !seen.has(field.name())) {
                    seen.put(field.name(), field);
                }
            }
            var draft = new SchemaDraft(
                    known,
                    Stream.concat(rules.columnSpecs().stream(), renamedKeys(known, seen, rules))
                            .toList());
            if (change != null) {
                new TableComparison(draft, seen, change, rules, truncatedDefaults, this::changed).run();
            } else {
                new RecordComparison(draft, seen, rules).run();
            }
            SourceSchema grown = draft.schema();
            if (requireNonNull(grown.ddl()).length() > SchemaTracker.MAX_SCHEMA_LENGTH) {
                throw changed("the schema outgrows the limit of " + SchemaTracker.MAX_SCHEMA_LENGTH
                        + " characters. Declare the fields that are wanted in spec.source.schema");
            }
            return grown;
        } catch (Widening.IncompatibleTypes e) {
            String ddl = requireNonNullElse(known.ddl(), "");
            throw changed(e.getMessage()
                    + ". Raise spec.checkpoint.epoch and start behind the change. Or give the field a type that takes both in spec.source.schema, which is so far "
                    + (ddl.length() > MAX_SCHEMA_SHOWN
                            ? "what weir preview shows for an earlier message"
                            : Json.write(ddl)));
        } catch (InvalidSpecException e) {
            throw changed(
                    "the message's schema " + e.problems().get(0).message().replaceFirst(";.*", "")
                            + ". Declare the fields that are wanted in spec.source.schema");
        }
    }

    /** A key that a resync's snapshot shows under a new name has been renamed, or else the snapshot replaces its rows. */
    private Stream<ColumnSpec> renamedKeys(SourceSchema known, NamedFields seen, DiscoveryRules rules) {
        boolean applies = rules.resyncing()
                && rules.keys()
                && change != null
                && change.isSnapshot()
                && keyNames.size() == known.keys().size();
        return IntStream.range(0, applies ? keyNames.size() : 0)
                .filter(index -> !seen.has(known.keys().get(index)))
                .mapToObj(index -> ColumnSpec.ofRename(known.keys().get(index), keyNames.get(index)));
    }

    private Failure changed(String how) {
        return new Failure(Reason.SCHEMA_CHANGED, "At " + place + " " + how + ".");
    }
}
