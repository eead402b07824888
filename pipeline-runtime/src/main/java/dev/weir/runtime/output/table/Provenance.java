package dev.weir.runtime.output.table;

import com.google.common.collect.Sets;
import dev.weir.runtime.common.offsets.Offsets;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Where a table's rows have come from, as far as a rebuild must know that to lose none.
 *
 * @param inherited what the table held when the epoch began; null if that is not on record
 * @param times how each output column with a time is computed, by its name in lower case; null if that is not on record
 */
public record Provenance(
        @Nullable Inherited inherited, @Nullable Map<String, Definition> times) {
    public static final Provenance UNKNOWN = new Provenance(null, null);
    public static final Provenance REBUILT = new Provenance(Inherited.NOTHING, null);

    public enum Inherited {
        NOTHING,
        ROWS_OF_AN_EARLIER_EPOCH,
        FOREIGN_ROWS
    }

    /**
     * One way to compute a column.
     *
     * @param since the rows of earlier offsets were written without it
     * @param replacesAnother whether those rows have other values in the column, and not nulls
     */
    public record Definition(String digest, Offsets since, boolean replacesAnother) {}

    /** For a table that is about to get the epoch's first row. The marker is that of an earlier epoch, if there was one. */
    public static Provenance of(boolean isEmpty, Marker earlier) {
        if (isEmpty) {
            return REBUILT;
        }
        Provenance before = earlier.route().repairs().provenance();
        return earlier.wasStored() && before.inherited() != Inherited.FOREIGN_ROWS
                ? new Provenance(Inherited.ROWS_OF_AN_EARLIER_EPOCH, before.times())
                : new Provenance(Inherited.FOREIGN_ROWS, null);
    }

    /** Takes today's digest of each column, which applies from this position on. The epoch has written so many rows. */
    public Provenance withTimes(Map<String, String> digests, Offsets position, long written) {
        // With no row in the table, earlier definitions no longer matter.
        Map<String, Definition> known = written == 0 && inherited == Inherited.NOTHING ? null : times;
        Map<String, Definition> next = new TreeMap<>();
        for (String name : Sets.union(digests.keySet(), known == null ? Set.<String>of() : known.keySet())) {
            String digest = digests.getOrDefault(name, "");
            Definition before = known == null ? new Definition(digest, Offsets.NONE, false) : known.get(name);
            next.put(
                    name,
                    before != null && before.digest().equals(digest)
                            ? before
                            : new Definition(digest, position, before != null));
        }
        return new Provenance(inherited, next);
    }

    public Optional<Definition> definitionOf(String column) {
        return Optional.ofNullable(times).map(all -> all.get(column.toLowerCase(Locale.ROOT)));
    }
}
