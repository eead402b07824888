package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.weir.api.Json;
import dev.weir.api.status.Reason;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.Serializable;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * What one message shows of its schema.
 *
 * @param place where the message is
 * @param record the fields of its record, if it states them
 * @param key the fields of its key, if it states them
 * @param keyNames the names in its key; none for a key that is one plain value
 * @param change null unless the record is a row of a table that the pipeline mirrors
 */
public record Sighting(
        String place,
        @Nullable StructType record,
        @Nullable StructType key,
        List<String> keyNames,
        @Nullable OfATable change)
        implements Serializable {
    /** Longer ones would not fit a status message. */
    private static final int MAX_SCHEMA_SHOWN = 1200;

    /**
     * What the message of a mirrored table shows besides.
     *
     * @param addsAtTheEnd whether the database puts each new column last and never moves one, as PostgreSQL does
     * @param outgrownDefaults the fields of which some value starts with the stated default, and goes on
     */
    public record OfATable(
            String topic, Moment moment, boolean ofASnapshot, boolean addsAtTheEnd, Set<String> outgrownDefaults)
            implements Serializable {
        OfATable doubting(Set<String> defaults) {
            return new OfATable(topic, moment, ofASnapshot, addsAtTheEnd, defaults);
        }
    }

    /** The schema that also takes this message. Throws a {@link Failure} if there is none. */
    public SourceSchema addedTo(SourceSchema known, Wanted wanted) {
        var keyed = new SourceSchema(
                known.ddl(),
                wanted.keys() && known.keys().isEmpty() ? keyNames : known.keys(),
                known.output(),
                known.history());
        SourceSchema grown = wanted.fields() && record != null ? grown(keyed, record, wanted) : keyed;
        List<Alteration> ahead = change == null
                ? grown.history().alterations()
                : grown.history().aheadOf(change.topic(), change.moment());
        if (wanted.keys()
                && (key != null || (wanted.enveloped() && !keyNames.isEmpty()))
                && !grown.hasKeys(SourceSchema.renamed(keyNames, ahead))) {
            throw changed(
                    "the message key has the fields " + keyNames + ", and had " + known.keys()
                            + ". Set spec.upsert.keys to keep the old ones, or raise spec.checkpoint.epoch and fill a new table");
        }
        return grown;
    }

    private SourceSchema grown(SourceSchema known, StructType stated, Wanted wanted) {
        try {
            requireNonNull(DeclaredSchema.parse(SourceSchema.ddlOf(stated)));
            var seen = new NamedFields(stated);
            for (StructField field : key == null ? new StructField[0] : key.fields()) {
                if (known.hasKey(field.name()) && !seen.has(field.name())) {
                    seen.put(field.name(), field);
                }
            }
            var draft = new Draft(known, wanted.lines());
            if (change != null) {
                new TableComparison(draft, seen, change, wanted, this::changed).run();
            } else {
                new RecordComparison(draft, seen, wanted).run();
            }
            SourceSchema grown = draft.schema();
            if (requireNonNull(grown.ddl()).length() > SchemaWatch.MAX_SCHEMA_LENGTH) {
                throw changed("the schema outgrows the limit of " + SchemaWatch.MAX_SCHEMA_LENGTH
                        + " characters. Declare the fields that are wanted in spec.source.schema");
            }
            return grown;
        } catch (Widening.Clash e) {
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

    private Failure changed(String how) {
        return new Failure(Reason.SCHEMA_CHANGED, "At " + place + " " + how + ".");
    }
}
