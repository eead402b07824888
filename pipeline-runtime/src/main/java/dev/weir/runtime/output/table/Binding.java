package dev.weir.runtime.output.table;

import java.io.IOException;

/** A table that takes rows of one {@link Output}. */
public interface Binding {
    /** Reads every row of the batch, through {@link BatchRows#write} or {@link BatchRows#spool}. No reader sees them before the commit. */
    Staged stage(BatchRows batch) throws IOException;
}
