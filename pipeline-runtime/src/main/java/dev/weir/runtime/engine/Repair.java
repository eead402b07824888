package dev.weir.runtime.engine;

import java.io.Closeable;
import java.io.IOException;

/** Work on a table's rows that comes before its next batch. It ends with a step that is no {@link Step}. */
interface Repair extends Closeable {
    LoopStep step() throws IOException;

    /** Frees what only the next step would need. */
    @Override
    void close() throws IOException;
}
