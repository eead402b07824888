package dev.weir.runtime.input.format.value;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Finds a struct's fields by the names that a payload uses. An exact match wins over one by case. */
public final class FieldNames {
    public static final int NONE = -1;

    private final StructField[] fields;
    private final Map<String, Integer> exact = new HashMap<>();
    private final Map<String, Integer> folded = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

    public FieldNames(StructType struct) {
        fields = struct.fields();
        for (int index = 0; index < fields.length; index++) {
            exact.put(fields[index].name(), index);
            folded.put(fields[index].name(), index);
        }
    }

    public int size() {
        return fields.length;
    }

    public String name(int index) {
        return fields[index].name();
    }

    public int exact(String name) {
        return exact.getOrDefault(name, NONE);
    }

    public int byCase(String name) {
        return folded.getOrDefault(name, NONE);
    }

    /** For each declared field, its place among the given names, or {@link #NONE}. */
    public int[] placesIn(List<String> names) {
        int[] places = new int[fields.length];
        Arrays.fill(places, NONE);
        for (int place = 0; place < names.size(); place++) {
            int index = byCase(names.get(place));
            if (index != NONE && (places[index] == NONE || exact(names.get(place)) == index)) {
                places[index] = place;
            }
        }
        return places;
    }

    /** For each of a writer's names, in order, the field that takes its value, or {@link #NONE}. A later value replaces an earlier. */
    public int[] fieldsOf(List<String> names) {
        boolean[] matchedExactly = new boolean[fields.length];
        return names.stream().mapToInt(name -> take(name, matchedExactly)).toArray();
    }

    /** The field for an object's next name, or {@link #NONE}. Once a field has had its exact name, it takes no other. */
    public int take(String name, boolean[] matchedExactly) {
        int index = exact(name);
        if (index != NONE) {
            matchedExactly[index] = true;
            return index;
        }
        index = byCase(name);
        return index == NONE || matchedExactly[index] ? NONE : index;
    }

    /** The first field that does not fit its type or its NOT NULL. */
    @Nullable
    Mismatch firstMismatch(@Nullable Object[] values) {
        for (int index = 0; index < fields.length; index++) {
            if (values[index] instanceof Mismatch mismatch) {
                return mismatch.inField(fields[index].name());
            }
            if (values[index] == null && !fields[index].nullable()) {
                return Mismatch.MISSING.inField(fields[index].name());
            }
        }
        return null;
    }

    /** The values as a nested struct, or its first mismatch. */
    public Object struct(@Nullable Object[] values) {
        Mismatch mismatch = firstMismatch(values);
        return mismatch != null ? mismatch : new GenericInternalRow(values);
    }

    /** The values as a whole record, or its rejection. */
    public Decoded record(@Nullable Object[] values) {
        Mismatch mismatch = firstMismatch(values);
        return mismatch != null ? mismatch.rejection() : new Decoded.Fields(values);
    }

    public Rejection nonePresent() {
        return Rejection.Cause.NO_DECLARED_FIELD.because("the record has none of the declared fields, such as "
                + Arrays.stream(fields).limit(3).map(StructField::name).collect(joining(", ")));
    }
}
