package dev.weir.runtime.output.table;

import dev.weir.api.status.Warning;
import dev.weir.runtime.common.volume.VolumeStaging;
import dev.weir.runtime.query.ChangelogColumn;
import java.io.Serializable;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Counts the rows that were written and refused.
 *
 * @param trailingRefusals how many were refused after the last that was written, summed over the tasks
 * @param refusedPlaces the places that the refused rows have in their {@link ChangelogColumn}, if there is one
 */
public record Receipt(
        long written,
        long refused,
        long trailingRefusals,
        @Nullable String firstRefusal,
        List<VolumeStaging.File> deadLetters,
        List<Long> refusedPlaces,
        Merged merged)
        implements Serializable {
    public static final Receipt NOTHING = ofWritten(0);

    /**
     * What the merge of upsert mode has made of a batch's changes.
     *
     * @param stale the changes that were no newer than their row
     */
    public record Merged(long deleted, long stale, OutOfDate outOfDate, List<Warning> warnings)
            implements Serializable {
        public static final Merged NOTHING = new Merged(0, 0, OutOfDate.NONE, List.of());
    }

    public static Receipt ofWritten(long rows) {
        return new Receipt(rows, 0, 0, null, List.of(), List.of(), Merged.NOTHING);
    }

    /** The number of rows and deletes that the table accepted. */
    public long taken() {
        return written + merged.deleted();
    }

    public Receipt plus(Receipt other) {
        return new Receipt(
                written + other.written,
                refused + other.refused,
                trailingRefusals + other.trailingRefusals,
                firstRefusal != null ? firstRefusal : other.firstRefusal,
                Stream.concat(deadLetters.stream(), other.deadLetters.stream()).toList(),
                Stream.concat(refusedPlaces.stream(), other.refusedPlaces.stream())
                        .toList(),
                merged);
    }

    /** Counts changes in place of the writes that they were merged into. */
    public Receipt ofChanges(long upserts, Merged changes) {
        return new Receipt(upserts, refused, trailingRefusals, firstRefusal, deadLetters, refusedPlaces, changes);
    }

    /** The receipt after the rows that this one counts as written have gone through a further step, which may refuse some. */
    public Receipt followedBy(Receipt next) {
        return ofChanges(0, merged).plus(next);
    }
}
