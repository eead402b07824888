package dev.weir.runtime.engine;

import static java.util.Objects.requireNonNullElse;

import dev.weir.api.spec.ColumnSpec;
import dev.weir.api.spec.PipelineSpec;
import dev.weir.api.spec.UpsertSpec;
import dev.weir.runtime.engine.components.Fills;
import dev.weir.runtime.input.evolution.Alteration;
import dev.weir.runtime.input.evolution.ColumnLineage;
import dev.weir.runtime.input.evolution.SourceSchema;
import dev.weir.runtime.input.schema.Structs;
import dev.weir.runtime.input.schema.TypeHint;
import dev.weir.runtime.output.fit.CoercionException;
import dev.weir.runtime.output.migrate.TypeConversions;
import dev.weir.runtime.output.table.Migration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Works out how the table must change for each output column, from the source's DDL, {@code spec.upsert.columns} and edits of the spec.
 *
 * @param fields maps each output column that copies a source field unchanged to that field
 */
record ColumnChanges(
        PipelineSpec spec,
        SourceSchema applied,
        SourceSchema now,
        StructType output,
        Map<String, String> fields,
        Fills fills) {
    Migration migration() {
        StructType before = applied.columns().orElseGet(StructType::new);
        List<Alteration> alterations = now.history().after(applied.history().lastNumber());
        boolean retyped = applied.ddl() != null && !applied.ddl().equals(now.ddl());
        return new Migration(Arrays.stream(output.fields())
                .map(column -> of(column, before, alterations, retyped))
                .toList());
    }

    private Migration.Column of(
            StructField column, StructType before, List<Alteration> alterations, boolean sourceHasChanged) {
        String name = column.name();
        String field = fields.get(name);
        ColumnLineage descent =
                ColumnLineage.traceBack(requireNonNullElse(field, name), field == null ? List.of() : alterations);
        Alteration added = descent.added();
        String from = name.equalsIgnoreCase(field) && !name.equalsIgnoreCase(descent.sent()) ? descent.sent() : null;
        boolean wasThere = Structs.find(before, name).isPresent();
        Optional<ColumnSpec> entry = entryOf(name).filter(any -> !wasThere && from == null && added == null);
        String renamedFrom = from != null
                ? from
                : entry.map(ColumnSpec::renamedFrom)
                        .filter(former -> Structs.find(output, former).isEmpty())
                        .orElse(null);
        // Before the first batch the table, if there is one, has the columns with which the source began.
        Optional<StructField> converted =
                field == null ? Optional.empty() : ColumnLineage.beforeConversions(field, alterations);
        StructField was = Structs.find(before, requireNonNullElse(renamedFrom, name))
                .or(() -> converted)
                .filter(old -> added == null && differ(old, column))
                .orElse(null);

        return new Migration.Column(
                column,
                renamedFrom,
                added != null
                        ? fillOf(added, column)
                        : entry.map(ColumnSpec::fill)
                                .map(sql -> fills.valueOf(sql, column))
                                .map(value -> new Migration.Fill(value, false))
                                .orElse(null),
                wasThere && (added != null || from != null),
                was,
                retype(sourceHasChanged || converted.isPresent(), was != null),
                field != null && isDropped(field, alterations));
    }

    private static boolean differ(StructField one, StructField other) {
        return !one.dataType().asNullable().equals(other.dataType().asNullable())
                || !TypeHint.of(one).sqlType().equals(TypeHint.of(other).sqlType());
    }

    private Migration.Retype retype(boolean bySource, boolean hasAnotherType) {
        if (bySource) {
            return Migration.Retype.CONVERT;
        }
        return spec.source().usesMessageSchema() || hasAnotherType ? Migration.Retype.WIDEN : Migration.Retype.NEVER;
    }

    private boolean isDropped(String field, List<Alteration> alterations) {
        return alterations.stream().anyMatch(each -> each.is(Alteration.Kind.DROP, field))
                && now.history().columns().stream().noneMatch(field::equalsIgnoreCase);
    }

    /** The last entry of {@code spec.upsert.columns} that names the column. */
    private Optional<ColumnSpec> entryOf(String name) {
        UpsertSpec upsert = spec.upsert();
        return upsert == null
                ? Optional.empty()
                : upsert.columns().stream()
                        .filter(entry -> entry.name().equalsIgnoreCase(name))
                        .reduce((earlier, later) -> later);
    }

    /** Converts the fill value, because the column's type may have changed since the column was added. */
    private Migration.@Nullable Fill fillOf(Alteration added, StructField column) {
        String sql = added.fill();
        Object value = sql == null ? null : fills.valueOf(sql, added.field());
        try {
            return value == null
                    ? null
                    : new Migration.Fill(
                            TypeConversions.between(added.field().dataType(), column)
                                    .apply(value),
                            true);
        } catch (CoercionException e) {
            throw Migration.inexact(column, e.why());
        }
    }
}
