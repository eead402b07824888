/** Coerces output values to the types of a table's columns, and classifies a table's errors. */
@NullMarked
package dev.weir.runtime.output.fit;

import org.jspecify.annotations.NullMarked;
