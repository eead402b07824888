package dev.weir.runtime.input.evolution;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.TransformSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.input.schema.Declaration;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * What the spec leaves to schema discovery.
 *
 * @param fields whether the records' fields are taken from the messages
 * @param keys whether an upsert's keys are taken from the message keys
 * @param columnSpecs the entries of {@code upsert.columns}
 * @param enveloped whether the messages are Debezium's, whose keys have fixed fields even if they carry no schema
 * @param registryChecked whether a schema registry has accepted each schema
 * @param sql the text of every expression that may name a field, or null if the spec selects all fields
 * @param resyncing whether a snapshot is about to replace every row, so that nothing need be known of the stored values
 */
public record DiscoveryRules(
        boolean fields,
        boolean upserts,
        boolean keys,
        List<ColumnSpec> columnSpecs,
        boolean enveloped,
        boolean registryChecked,
        @Nullable String sql,
        boolean resyncing)
        implements Serializable {

    static DiscoveryRules of(PipelineSpec spec) {
        UpsertSpec upsert = spec.upsert();
        TransformSpec transform = spec.transform();
        boolean all = transform == null
                || transform.select().isEmpty()
                || transform.select().stream().anyMatch(item -> item.matches("(?s)(.*[(,])?\\s*\\*\\s*([),].*)?"));
        return new DiscoveryRules(
                spec.source().usesMessageSchema(),
                upsert != null,
                upsert != null && upsert.keys().isEmpty(),
                upsert == null ? List.of() : upsert.columns(),
                spec.source().hasEnvelope(),
                !spec.source().registries().isEmpty(),
                all
                        ? null
                        : Arrays.asList(transform, spec.checks(), upsert == null ? null : upsert.deleteWhen())
                                .toString(),
                false);
    }

    DiscoveryRules forAResync() {
        return new DiscoveryRules(fields, upserts, keys, columnSpecs, enveloped, registryChecked, sql, true);
    }

    /** Searches the spec's text for the name. A false match at worst asks the user about a field that is not used. */
    boolean uses(String field) {
        return sql == null
                || Pattern.compile("(?i)(?<!\\w)" + Pattern.quote(field) + "(?!\\w)")
                        .matcher(sql)
                        .find();
    }

    /** Whether records with these fields are the rows of a database table, which the pipeline mirrors. */
    boolean mirrors(StructType record) {
        return upserts
                && fields
                && (enveloped
                        || Arrays.stream(record.fields())
                                .anyMatch(field -> Declaration.of(field).isTableField()));
    }
}
