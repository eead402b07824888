package dev.weir.runtime.output.table;

import dev.weir.runtime.output.upkeep.ManagedTable;

/** A {@link Binding} to a table of files, which needs compaction and the removal of old versions. */
public interface Maintained {
    ManagedTable maintenance();
}
