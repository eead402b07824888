package dev.weir.runtime.engine.backup;

import dev.weir.api.status.BackupStatus;
import dev.weir.runtime.common.volume.StoredFormat;
import java.time.Instant;
import java.util.Map;
import java.util.UUID;

/**
 * One backup. Its files lie in packs, of which later backups go on using what has not changed.
 *
 * @param files by their name within the backup
 * @param packs the bytes of all files that each pack was made with
 */
record Manifest(UUID queryId, long batchId, Instant at, Map<String, Entry> files, Map<String, Long> packs) {
    static final StoredFormat<Manifest> FORMAT = new StoredFormat<>(Manifest.class, 1);

    /** A name starts with one of these. */
    static final String CHECKPOINT = "checkpoint/";

    static final String LETTERS = "letters/";

    /** A file is taken to be unchanged while its size and its time are. */
    record Entry(String pack, long size, long modified) {}

    BackupStatus status() {
        return new BackupStatus(batchId, at);
    }
}
