package dev.weir.runtime.input.route;

import dev.weir.runtime.input.format.decoder.Rejection;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What {@code route.by} makes of one record. A tombstone that no table needs has neither a name nor a rejection. */
public record Naming(@Nullable String name, @Nullable Rejection rejection) {

    static final Naming PASSED_OVER = new Naming(null, null);

    public static Naming rejected(Rejection why) {
        return new Naming(null, why);
    }

    /** The indexes of a message's records, by their names. */
    public static Map<String, BitSet> recordsByName(List<Naming> records) {
        Map<String, BitSet> byName = new HashMap<>();
        for (int index = 0; index < records.size(); index++) {
            String name = records.get(index).name();
            if (name != null) {
                byName.computeIfAbsent(name, first -> new BitSet()).set(index);
            }
        }
        return byName;
    }
}
