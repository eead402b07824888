package dev.weir.runtime.input.evolution;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.runtime.input.schema.Declaration;
import java.util.Optional;
import java.util.function.Predicate;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/**
 * Adds a record's fields to a schema, for producers that may send old and new schemas side by side. A field that a record lacks
 * never counts as dropped. In upsert mode a field's aliases rename the stored column and its default fills it, as in Avro's
 * schema resolution.
 */
record RecordComparison(SchemaDraft draft, NamedFields seen, DiscoveryRules rules) {
    void run() throws Widening.IncompatibleTypes {
        if (draft.isFirst()) {
            draft.begin(seen);
            return;
        }
        for (ColumnLineage column : ColumnLineage.of(seen.names(), draft.alterations)) {
            if (column.sent() != null) {
                StructField field = seen.find(column.sent()).orElseThrow();
                if (!draft.fields.has(column.name())) {
                    add(field);
                }
                StructField known = draft.fields.find(column.name()).orElse(field);
                draft.put(column.name(), new Widening(rules.registryChecked()).merge(known, field, column.name()));
            }
        }
    }

    private void add(StructField field) {
        if (!rules.upserts()) {
            return;
        }
        Declaration declared = Declaration.of(field);
        Predicate<@Nullable String> isGone = name -> name != null && draft.fields.has(name) && !seen.has(name);
        Optional<String> former = draft.take(
                        line -> line.name().equalsIgnoreCase(field.name()) && isGone.test(line.renamedFrom()))
                .map(ColumnSpec::renamedFrom)
                .or(() -> declared.aliases().stream().filter(isGone).findFirst());
        if (former.isPresent()) {
            draft.rename(former.get(), field.name());
        } else {
            draft.takeFill(field.name())
                    .or(() -> Optional.ofNullable(declared.otherwise()))
                    .ifPresent(fill -> draft.add(field, fill));
        }
    }
}
