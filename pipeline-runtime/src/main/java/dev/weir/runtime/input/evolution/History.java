package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Maps;
import dev.weir.api.spec.ColumnSpec;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;

/**
 * The schema history of an upsert's source table.
 *
 * @param columns the table's current columns in its order; empty until a change has shown them
 * @param latest for each topic, the last change whose columns differed from those of the change before it
 * @param alterations the latest ones, oldest first
 * @param used the entries of {@code upsert.columns} that have been applied
 * @param retired the entries that the epoch's first schema already reflected, which must not be applied to later DDL
 */
public record History(
        List<String> columns,
        Map<String, ChangePosition> latest,
        List<Alteration> alterations,
        List<ColumnSpec> used,
        List<ColumnSpec> retired)
        implements Serializable {
    public static final History NONE = new History(List.of(), Map.of(), List.of(), List.of(), List.of());

    /** Applied alterations are kept to read older changes: those that are sent again, redriven or audited. */
    private static final int MAX_APPLIED_ALTERATIONS = 50;

    public long lastNumber() {
        return alterations.isEmpty()
                ? 0
                : alterations.get(alterations.size() - 1).number();
    }

    public List<Alteration> after(long number) {
        return alterations.stream().filter(each -> each.number() > number).toList();
    }

    /** Whether it has every alteration since the epoch's start. */
    public boolean isComplete() {
        return alterations.size() == lastNumber();
    }

    /** The entries of {@code upsert.columns} that are yet to be applied. An entry that is listed twice applies twice. */
    public List<ColumnSpec> unusedOf(List<ColumnSpec> entries) {
        List<ColumnSpec> unused = new ArrayList<>(entries);
        Stream.concat(used.stream(), retired.stream()).forEach(unused::remove);
        return unused;
    }

    /** For each rename, latest first, a map from the current columns' names to their names before it. */
    public List<Map<String, String>> formerNames() {
        List<Map<String, String>> names = new ArrayList<>();
        for (Alteration each : alterations) {
            if (each.kind() == Alteration.Kind.RENAME) {
                List<Alteration> since = after(each.number() - 1);
                names.add(
                        0,
                        Maps.toMap(
                                columns,
                                name -> requireNonNullElse(
                                        ColumnLineage.traceBack(name, since).sent(), name)));
            }
        }
        return names;
    }

    /** Forgets the entries that were removed from the spec, and all but the latest of the alterations up to {@code applied}. */
    public History trimmed(List<ColumnSpec> entries, long applied) {
        List<ColumnSpec> left = new ArrayList<>(entries);
        return new History(
                columns,
                latest,
                after(applied - MAX_APPLIED_ALTERATIONS),
                used.stream().filter(left::remove).toList(),
                retired.stream().filter(left::remove).toList());
    }

    /** Retires the entries that these fields, the epoch's first schema, already reflect. */
    public History withRetired(List<ColumnSpec> entries, StructType fields) {
        var all = new NamedFields(fields);
        List<ColumnSpec> shown = new ArrayList<>(entries);
        used.forEach(shown::remove);
        shown.removeIf(line -> !all.has(line.name())
                || (line.renamedFrom() != null
                        && !line.renamedFrom().equalsIgnoreCase(line.name())
                        && all.has(line.renamedFrom())));
        return new History(columns, latest, alterations, used, List.copyOf(shown));
    }

    List<Alteration> alterationsAfter(String topic, ChangePosition change) {
        return alterations.stream().filter(each -> each.isAfter(topic, change)).toList();
    }

    /** Whether the topic has already shown columns that are newer than that change. */
    boolean hasPassed(String topic, ChangePosition change) {
        ChangePosition last = latest.get(topic);
        return last != null && change.isBefore(last);
    }

    /** Whether a name has passed from one column to another, so that a change's field names do not show how old it is. */
    boolean reusesNames() {
        Set<String> free = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        for (Alteration each : alterations) {
            if (each.kind() == Alteration.Kind.DROP) {
                free.add(each.name());
            } else if (each.kind() != Alteration.Kind.CONVERT && !each.name().equalsIgnoreCase(each.from())) {
                if (free.contains(each.name())) {
                    return true;
                }
                Optional.ofNullable(each.from()).ifPresent(free::add);
            }
        }
        return false;
    }
}
