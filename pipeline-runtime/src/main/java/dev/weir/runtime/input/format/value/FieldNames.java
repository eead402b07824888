package dev.weir.runtime.input.format.value;

import static java.util.stream.Collectors.joining;

import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Rejection;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Finds a struct's fields by the names that a payload uses. Case, spaces, {@code _} and {@code -} do not count, unless two names then collide. */
public final class FieldNames {
    public static final int NONE = -1;

    private final StructField[] fields;
    private final Map<String, Integer> exact = new HashMap<>();
    private final Map<String, Integer> folded = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

    private final Map<String, Integer> simplified = new HashMap<>();

    /** How a field has been named so far, from the worst to the best. */
    public enum Match {
        NONE,
        LOOSE,
        /** By two names, which both fit only loosely. Neither counts. */
        COLLIDED,
        CASE,
        EXACT
    }

    public FieldNames(StructType struct) {
        fields = struct.fields();
        for (int index = 0; index < fields.length; index++) {
            exact.put(fields[index].name(), index);
            folded.put(fields[index].name(), index);
            simplified.merge(simplified(fields[index].name()), index, (one, other) -> NONE);
        }
    }

    public int size() {
        return fields.length;
    }

    public boolean areAllText() {
        return Arrays.stream(fields).allMatch(field -> field.dataType() instanceof StringType);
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

    /** The field that a name stands for, however it is spelt, or {@link #NONE}. */
    public int loosely(String name) {
        int index = exact(name);
        index = index == NONE ? byCase(name) : index;
        return index == NONE ? simplified.getOrDefault(simplified(name), NONE) : index;
    }

    /** How well a name fits the field that it stands for. */
    public Match match(String name, int index) {
        return name(index).equals(name) ? Match.EXACT : name(index).equalsIgnoreCase(name) ? Match.CASE : Match.LOOSE;
    }

    /** Underscores at the start stay, since they mark metadata, such as MongoDB's {@code _id} or Debezium's {@code __deleted}. */
    public static String simplified(String name) {
        var letters = new StringBuilder(name.length());
        boolean atTheStart = true;
        for (int index = 0; index < name.length(); index++) {
            char each = name.charAt(index);
            atTheStart &= each == '_';
            if (atTheStart || !(each == '_' || each == '-' || Character.isSpaceChar(each))) {
                letters.append(Character.toLowerCase(each));
            }
        }
        return letters.toString();
    }

    /** For each declared field, its place among the given names, or {@link #NONE}. */
    public int[] placesIn(List<String> names) {
        int[] places = new int[fields.length];
        Match[] matches = new Match[fields.length];
        Arrays.fill(places, NONE);
        Arrays.fill(matches, Match.NONE);
        for (int place = 0; place < names.size(); place++) {
            int index = loosely(names.get(place));
            Match match = index == NONE ? Match.NONE : match(names.get(place), index);
            if (match == Match.LOOSE && matches[index] == Match.LOOSE) {
                matches[index] = Match.COLLIDED;
                places[index] = NONE;
            } else if (index != NONE && (match == Match.EXACT || match.compareTo(matches[index]) > 0)) {
                matches[index] = match;
                places[index] = place;
            }
        }
        return places;
    }

    /** For each of a writer's names, in order, the field that takes its value, or {@link #NONE}. A later value replaces an earlier. */
    public int[] fieldsOf(List<String> names) {
        int[] places = placesIn(names);
        return IntStream.range(0, names.size())
                .map(place -> {
                    int index = loosely(names.get(place));
                    Match match = index == NONE ? Match.NONE : match(names.get(place), index);
                    boolean taken = switch (match) {
                        case NONE, COLLIDED -> false;
                        case LOOSE -> places[index] == place;
                        case CASE -> !names.subList(0, place).contains(name(index));
                        case EXACT -> true;
                    };
                    return taken ? index : NONE;
                })
                .toArray();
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
