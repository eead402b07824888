package dev.weir.runtime.input.evolution;

import static java.util.Objects.requireNonNull;

import dev.weir.runtime.input.schema.DeclaredSchema;
import java.io.Serializable;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/**
 * One change that the source has made to a column.
 *
 * @param number counts the alterations of an epoch, from 1
 * @param from the definition before a conversion, or the name before a rename. A rename to the same name brings back a column
 *     that seemed dropped.
 * @param definition of a column that is added or converted, in DDL
 * @param fill the value of an added column in older rows, in SQL, or null if they have none
 * @param since for each topic that has shown the alteration, the first change that did
 */
public record Alteration(
        long number,
        Kind kind,
        String name,
        @Nullable String from,
        @Nullable String definition,
        @Nullable String fill,
        Map<String, ChangePosition> since)
        implements Serializable {
    public enum Kind {
        ADD,
        DROP,
        RENAME,
        CONVERT
    }

    public StructField field() {
        return DeclaredSchema.parse(requireNonNull(definition)).fields()[0];
    }

    StructField convertedFrom() {
        return DeclaredSchema.parse(requireNonNull(from)).fields()[0];
    }

    public boolean is(Kind rules, String column) {
        return kind == rules && name.equalsIgnoreCase(column);
    }

    /** Whether this alteration happened after that change of the topic. */
    boolean isAfter(String topic, ChangePosition change) {
        ChangePosition first = since.get(topic);
        return first == null || change.isBefore(first);
    }

    boolean showsIn(NamedFields row) {
        Optional<StructField> column = row.find(name);
        return switch (kind) {
            case ADD -> column.isPresent();
            case DROP -> column.isEmpty();
            case RENAME -> column.isPresent() && (name.equalsIgnoreCase(from) || !row.has(requireNonNull(from)));
            case CONVERT ->
                column.filter(found -> TypeChange.of(found, field()) == TypeChange.NONE)
                        .isPresent();
        };
    }

    Alteration shownBy(String topic, ChangePosition change) {
        Map<String, ChangePosition> all = new TreeMap<>(since);
        all.putIfAbsent(topic, change);
        return new Alteration(number, kind, name, from, definition, fill, all);
    }
}
