/** A table in the driver's memory, on which the real engine runs in tests. It is also the shortest example of a table format. */
@NullMarked
package dev.weir.runtime.output.memory;

import org.jspecify.annotations.NullMarked;
