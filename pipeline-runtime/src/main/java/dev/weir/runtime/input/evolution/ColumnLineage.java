package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/**
 * Traces a current column to its field in an older row.
 *
 * @param sent the older row's field, or null if that row has none
 * @param added the alteration that has added the column since
 * @param conversions the type changes that the column has had since
 */
public record ColumnLineage(
        String name, @Nullable String sent, @Nullable Alteration added, List<Alteration> conversions, boolean dropped) {
    /** Applies the alterations to the fields of a row. An alteration that the row already shows has no effect. */
    public static List<ColumnLineage> of(List<String> fields, List<Alteration> alterations) {
        List<ColumnLineage> columns = new ArrayList<>(fields.stream()
                .map(name -> new ColumnLineage(name, name, null, List.of(), false))
                .toList());
        for (Alteration each : alterations) {
            ColumnLineage same = find(columns, each.name()).orElse(null);
            ColumnLineage old = each.kind() == Alteration.Kind.RENAME
                    ? find(columns, requireNonNull(each.from())).orElse(null)
                    : same;
            if (each.kind() == Alteration.Kind.ADD) {
                if (same == null || same.dropped) {
                    columns.remove(same);
                    columns.add(new ColumnLineage(each.name(), null, each, List.of(), false));
                }
            } else if (old != null) {
                columns.removeIf(other -> other.equals(same) && !other.equals(old));
                columns.set(columns.indexOf(old), old.after(each));
            }
        }
        return columns;
    }

    private ColumnLineage after(Alteration next) {
        return new ColumnLineage(
                next.kind() == Alteration.Kind.RENAME ? next.name() : name,
                sent,
                added,
                next.kind() == Alteration.Kind.CONVERT
                        ? Stream.concat(conversions.stream(), Stream.of(next)).toList()
                        : conversions,
                next.kind() == Alteration.Kind.DROP);
    }

    /** Traces one current column backwards through the alterations, for a caller that does not have the older row. */
    public static ColumnLineage traceBack(String column, List<Alteration> alterations) {
        String name = column;
        for (int index = alterations.size() - 1; index >= 0; index--) {
            Alteration each = alterations.get(index);
            if (each.is(Alteration.Kind.ADD, name)) {
                return new ColumnLineage(column, null, each, List.of(), false);
            }
            name = each.is(Alteration.Kind.RENAME, name) ? requireNonNull(each.from()) : name;
        }
        return new ColumnLineage(column, name, null, List.of(), false);
    }

    /** The column as it was before the first of these alterations that converted it, if any did. */
    public static Optional<StructField> beforeConversions(String column, List<Alteration> alterations) {
        for (int index = 0; index < alterations.size(); index++) {
            String name = traceBack(column, alterations.subList(index, alterations.size()))
                    .sent();
            if (name != null && alterations.get(index).is(Alteration.Kind.CONVERT, name)) {
                return Optional.of(alterations.get(index).convertedFrom());
            }
        }
        return Optional.empty();
    }

    public static Optional<ColumnLineage> find(List<ColumnLineage> columns, String name) {
        return columns.stream()
                .filter(column -> column.name.equalsIgnoreCase(name))
                .findFirst();
    }
}
