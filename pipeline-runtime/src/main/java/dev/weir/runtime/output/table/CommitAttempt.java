package dev.weir.runtime.output.table;

import org.jspecify.annotations.Nullable;

/**
 * One attempt at a commit.
 *
 * @param marker null if the commit is to store none
 * @param isRetry whether another writer got in the way of an earlier attempt
 */
public record CommitAttempt(@Nullable Marker marker, boolean isRetry) {}
