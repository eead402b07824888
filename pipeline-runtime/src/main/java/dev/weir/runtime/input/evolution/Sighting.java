package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.weir.api.status.Reason;
import dev.weir.api.validation.InvalidSpecException;
import dev.weir.runtime.common.failure.Failure;
import dev.weir.runtime.input.format.value.FieldNames;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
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
 */
public record Sighting(
        String place, @Nullable StructType record, @Nullable StructType key, List<String> keyNames)
        implements Serializable {
    /** The schema that also takes this message. Throws a {@link Failure} if there is none. */
    public SourceSchema addedTo(SourceSchema known, SchemaWatch.Wanted wanted) {
        if (wanted.keys()
                && (key != null || (wanted.steadyKeys() && !keyNames.isEmpty()))
                && !known.keys().isEmpty()
                && !known.hasKeys(keyNames)) {
            throw changed(
                    "the message key has the fields " + keyNames + ", and had " + known.keys()
                            + ". Set spec.upsert.keys to keep the old ones, or raise spec.checkpoint.epoch and fill a new table");
        }
        var keyed = new SourceSchema(known.ddl(), wanted.keys() && known.keys().isEmpty() ? keyNames : known.keys());
        return wanted.fields() && record != null ? new SourceSchema(merged(keyed, record), keyed.keys()) : keyed;
    }

    private String merged(SourceSchema known, StructType seen) {
        try {
            StructType fields = Widening.merge(
                    known.ddl() == null ? new StructType() : DeclaredSchema.parse(known.ddl()), seen, "");
            var names = new FieldNames(fields);
            for (StructField field : key == null ? new StructField[0] : key.fields()) {
                fields = known.hasKey(field.name()) && names.byCase(field.name()) == FieldNames.NONE
                        ? fields.add(field)
                        : fields;
            }
            String ddl = Arrays.stream(fields.fields()).map(StructField::toDDL).collect(joining(", "));
            if (ddl.length() > SchemaWatch.LONGEST_SCHEMA) {
                throw changed("the schema outgrows the limit of " + SchemaWatch.LONGEST_SCHEMA
                        + " characters. Declare the fields that are wanted in spec.source.schema");
            }
            requireNonNull(DeclaredSchema.parse(ddl));
            return ddl;
        } catch (Widening.Clash e) {
            throw changed(
                    e.getMessage()
                            + ". Copy status.schema to spec.source.schema and give the field a type that takes both, or raise spec.checkpoint.epoch and start behind the change");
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
