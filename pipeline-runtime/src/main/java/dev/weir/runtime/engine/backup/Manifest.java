package dev.weir.runtime.engine.backup;

import dev.weir.api.status.BackupStatus;
import dev.weir.runtime.common.volume.StoredFormat;
import java.time.Instant;
import java.util.Map;
import java.util.UUID;

/**
 * One backup. Its files are stored in packs, and a later backup reuses a pack for the files that have not changed.
 *
 * @param files the files, by their names within the backup
 * @param packs the total size of the files that each pack was written with
 */
record Manifest(UUID queryId, long batchId, Instant at, Map<String, Entry> files, Map<String, Long> packs) {
    static final StoredFormat<Manifest> FORMAT = new StoredFormat<>(Manifest.class, 1);

    /** Each file's name starts with one of these prefixes. */
    static final String CHECKPOINT = "checkpoint/";

    static final String DEAD_LETTERS = "letters/";

    /** A file counts as unchanged while its size and its modification time stay the same. */
    record Entry(String pack, long size, long modified) {}

    BackupStatus status() {
        return new BackupStatus(batchId, at);
    }
}
