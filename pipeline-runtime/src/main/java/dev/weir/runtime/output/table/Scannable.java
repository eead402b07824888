package dev.weir.runtime.output.table;

import java.io.IOException;

/** A {@link Connector} whose table {@code weir audit} can read. */
public interface Scannable {
    /** Takes a snapshot of the table. That must be quick, change nothing, and disturb no running driver. */
    Contents scan(Output output, Contents.Request request) throws IOException;
}
