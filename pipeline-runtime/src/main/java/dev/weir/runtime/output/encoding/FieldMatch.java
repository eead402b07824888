package dev.weir.runtime.output.encoding;

import dev.weir.api.status.Situation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructType;

/** Matches the fields of a struct to those of a schema by name. An exact name goes before one that differs in case. */
final class FieldMatch {
    private FieldMatch() {}

    /**
     * For each of the schema's fields, the index of its field in the struct, or -1. Throws an {@link UnfitException} for a field of the
     * struct that has no place, unless it is one of those that are {@code writtenElsewhere}.
     */
    static int[] of(String path, StructType given, List<String> stored, Collection<String> writtenElsewhere) {
        int[] sources = new int[stored.size()];
        Arrays.fill(sources, -1);
        List<String> lacking = new ArrayList<>();
        for (int index = 0; index < given.size(); index++) {
            String name = given.fieldNames()[index];
            int place = stored.contains(name)
                    ? stored.indexOf(name)
                    : IntStream.range(0, stored.size())
                            .filter(each -> stored.get(each).equalsIgnoreCase(name))
                            .findFirst()
                            .orElse(-1);
            if (place >= 0) {
                sources[place] = index;
            } else if (writtenElsewhere.stream().noneMatch(name::equalsIgnoreCase)) {
                lacking.add(path + name);
            }
        }
        if (!lacking.isEmpty()) {
            throw new UnfitException(
                    "the schema has no field for " + String.join(", ", lacking) + ", only "
                            + Situation.shorten(String.join(", ", stored), 300)
                            + ": register a version that has, rename the column with AS, or leave it out of spec.transform.select");
        }
        return sources;
    }
}
