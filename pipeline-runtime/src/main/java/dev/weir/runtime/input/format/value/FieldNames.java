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

    /** How well a name matches a field, from the worst to the best. */
    public enum Match {
        NONE,
        LOOSE,
        /** Two names match the field loosely, so neither is taken. */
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

    public boolean isText(int index) {
        return ScalarReader.isText(fields[index].dataType());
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

    /** Returns the index of the field that the name matches at least loosely, or {@link #NONE}. */
    public int loosely(String name) {
        int index = exact(name);
        index = index == NONE ? byCase(name) : index;
        return index == NONE ? simplified.getOrDefault(simplified(name), NONE) : index;
    }

    /** Returns how well a name matches the field that {@link #loosely} found for it. */
    public Match match(String name, int index) {
        return name(index).equals(name) ? Match.EXACT : name(index).equalsIgnoreCase(name) ? Match.CASE : Match.LOOSE;
    }

    /**
     * Returns the form in which names are compared loosely. Leading underscores stay, because they mark metadata, such as MongoDB's
     * {@code _id} or Debezium's {@code __deleted}.
     */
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

    /** Returns for each declared field its index among the given names, or {@link #NONE}. */
    public int[] indexesIn(List<String> names) {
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

    /**
     * Returns for each of a writer's names the index of the field that takes its value, or {@link #NONE}. If two names get the same field,
     * the later value wins.
     */
    public int[] fieldsOf(List<String> names) {
        int[] places = indexesIn(names);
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

    /** Returns the mismatch of the first field that violates its type or its NOT NULL. */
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

    /** Returns the values as a nested struct, or their first mismatch. */
    public Object struct(@Nullable Object[] values) {
        Mismatch mismatch = firstMismatch(values);
        return mismatch != null ? mismatch : new GenericInternalRow(values);
    }

    /** Returns the values as a whole record, or its rejection. */
    public Decoded record(@Nullable Object[] values) {
        Mismatch mismatch = firstMismatch(values);
        return mismatch != null ? mismatch.rejection() : new Decoded.Fields(values);
    }

    public Rejection noDeclaredField() {
        return Rejection.Cause.NO_DECLARED_FIELD.because("the record has none of the declared fields, such as "
                + Arrays.stream(fields).limit(3).map(StructField::name).collect(joining(", ")));
    }
}
