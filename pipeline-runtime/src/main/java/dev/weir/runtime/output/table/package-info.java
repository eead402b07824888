/** What a table format implements, starting with {@code Connector}, and the one writer that drives it. */
@NullMarked
package dev.weir.runtime.output.table;

import org.jspecify.annotations.NullMarked;
