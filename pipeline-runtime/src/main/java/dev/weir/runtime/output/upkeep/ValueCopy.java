package dev.weir.runtime.output.upkeep;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;

/** Something on the volume that may hold the values of a row after the table has lost it.  */
public interface ValueCopy {
    /** Since when it may have held such values. Empty if it holds none. */
    Optional<Instant> outdatedSince() throws IOException;

    /** Removes at least those that it has held since this time. */
    void purge(Instant cutoff) throws IOException;

    /** For a file that is never needed for a right result. */
    static ValueCopy of(Path file) {
        return new ValueCopy() {
            @Override
            public Optional<Instant> outdatedSince() {
                return Optional.of(file.toFile().lastModified())
                        .filter(millis -> millis > 0)
                        .map(Instant::ofEpochMilli);
            }

            @Override
            public void purge(Instant cutoff) throws IOException {
                Files.deleteIfExists(file);
            }
        };
    }
}
