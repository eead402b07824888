package dev.weir.runtime.output.table;

import dev.weir.runtime.output.upkeep.ManagedTable;

/** A {@link Table} of files, which needs compaction and the removal of old versions. */
public interface Maintained {
    /** Touches nothing, so that it also works while the volume is full. */
    ManagedTable maintenance(Output output);
}
