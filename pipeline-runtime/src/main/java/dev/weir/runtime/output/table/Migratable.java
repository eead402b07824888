package dev.weir.runtime.output.table;

import java.io.IOException;
import java.util.List;

/** A {@link Table} that can rename, fill and convert the columns of its stored rows. */
public interface Migratable {
    /**
     * Applies the migration in one commit with the attempt's marker, and in bounded memory. Returns what it has done, in sentences. If the
     * table needs no change, it commits nothing and returns none.
     */
    List<String> migrate(Output output, Migration migration, CommitAttempt attempt) throws IOException;
}
