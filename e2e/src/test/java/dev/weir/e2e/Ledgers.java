package dev.weir.e2e;

import dev.weir.api.status.Ledger;

/** Expected ledgers, for the many tests whose other counts are all zero. */
public final class Ledgers {
    private Ledgers() {}

    public static Ledger of(
            long accepted,
            long duplicates,
            long late,
            long rejected,
            long tombstones,
            long skipped,
            long written,
            long refused) {
        return new Ledger(
                accepted, duplicates, late, rejected, tombstones, skipped, written, refused, 0, 0, 0, 0, 0, 0, 0);
    }
}
