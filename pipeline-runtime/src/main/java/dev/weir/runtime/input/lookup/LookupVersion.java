package dev.weir.runtime.input.lookup;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A copy of a lookup's table. It never changes, so a batch that names it can run again with the same values.
 *
 * @param definition a digest of the lookup's spec and shape
 * @param files its {@link LookupFile}s. Each holds what has changed since those before it.
 * @param readAt when the table was last read whole, or known to be unchanged
 * @param doubt as {@link LookupTable.Snapshot#doubt} gave it
 */
public record LookupVersion(
        String definition,
        List<String> files,
        Instant readAt,
        long rows,
        @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable String doubt) {}
