package dev.weir.runtime.output.table;

import java.io.IOException;
import org.apache.commons.io.function.IOConsumer;

/** A batch that is written, and waits for its commit. */
public interface Staged {
    Receipt receipt();

    /**
     * Stores the rows and the attempt's marker atomically, after it has shown the table's current marker to the {@link Fence}.
     *
     * @throws CommitConflictException if another writer got in the way, and a further attempt can succeed
     */
    void commit(CommitAttempt attempt) throws IOException;

    /** For a table that learns which rows it refuses only by showing them, as a topic does. Returns the final receipt. */
    default Receipt send() throws IOException {
        return receipt();
    }

    /** Rolls back an open transaction, so that the table can take another batch. */
    default void abort() {}

    static Staged of(Receipt receipt, IOConsumer<CommitAttempt> commit) {
        return new Staged() {
            @Override
            public Receipt receipt() {
                return receipt;
            }

            @Override
            public void commit(CommitAttempt attempt) throws IOException {
                commit.accept(attempt);
            }
        };
    }
}
