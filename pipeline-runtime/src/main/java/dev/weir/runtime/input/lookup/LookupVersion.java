package dev.weir.runtime.input.lookup;

import java.time.Instant;
import java.util.List;

/**
 * A copy of a lookup's table. It never changes, so a batch that names it can run again with the same values.
 *
 * @param definition a digest of the lookup's spec and shape
 * @param files its {@link LookupFile}s. Each holds what has changed since those before it.
 * @param readAt when the table was last read whole, or known to be unchanged
 */
public record LookupVersion(String definition, List<String> files, Instant readAt, long rows) {}
