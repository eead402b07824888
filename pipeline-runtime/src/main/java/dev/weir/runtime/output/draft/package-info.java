/** The table on the volume in which a rebuild gathers its rows, until one commit puts them in place of the sink's. */
@NullMarked
package dev.weir.runtime.output.draft;

import org.jspecify.annotations.NullMarked;
