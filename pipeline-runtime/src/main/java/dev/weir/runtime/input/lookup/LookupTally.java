package dev.weir.runtime.input.lookup;

import java.io.Serializable;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** What one lookup has answered for the records of one slice. */
public final class LookupTally implements Serializable {
    /** For more missing keys than this in a batch, the whole table is read again. */
    public static final int MAX_KEYS = 50_000;

    private final String name;
    private final Set<UnsafeRow> missingKeys = new HashSet<>();
    private long hits;
    private long misses;
    private @Nullable String firstMiss;

    LookupTally(String name) {
        this.name = name;
    }

    void hit() {
        hits++;
    }

    /** The key is null if the record has none. */
    void miss(@Nullable UnsafeRow key, Supplier<String> description) {
        if (misses++ == 0) {
            firstMiss = description.get();
        }
        if (key != null && missingKeys.size() <= MAX_KEYS && !missingKeys.contains(key)) {
            missingKeys.add(key.copy());
        }
    }

    public String name() {
        return name;
    }

    public long hits() {
        return hits;
    }

    public long misses() {
        return misses;
    }

    /** It has all of them unless it has more than {@link #MAX_KEYS}. */
    public Set<UnsafeRow> missingKeys() {
        return missingKeys;
    }

    /** The place and the key of the first record that found no row. */
    public Optional<String> firstMiss() {
        return Optional.ofNullable(firstMiss);
    }
}
