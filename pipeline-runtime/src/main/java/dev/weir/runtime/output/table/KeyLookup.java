package dev.weir.runtime.output.table;

import java.io.IOException;

/** A {@link Binding} that finds committed rows by their keys. Upsert mode needs it, and so does a redrive into a table with keys. */
public interface KeyLookup {
    /** Returns the version of the table that it has read, for {@link BatchRows#readVersion}. A table without versions returns 0. */
    long find(Lookup lookup, Lookup.RowConsumer found) throws IOException;
}
